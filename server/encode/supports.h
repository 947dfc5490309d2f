// Encodes a table by support clauses (after Kasif; Gent): a value implies one of those that
// it goes with. No helpers, and at most a few literals for each row and value.

#pragma once

#include "server/encode/table.h"
#include "server/encode/writer.h"

namespace modelstream {

// For a binary table. A wider one is taken as one binary table, on its last two columns, for each
// tuple of the others. There should be few such tuples.
void EncodeBySupports(const Table& table, FormulaWriter& writer);

// For a table of allowed tuples with three or a few more columns: supports for each pair of
// columns, and for each longer prefix of a row, starting from every column in turn. That propagates
// less than a diagram, but there are no helpers to set and unset at each step of a search.
void EncodeByPrefixes(Table table, FormulaWriter& writer);

}  // namespace modelstream
