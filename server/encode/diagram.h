// Encodes a table as a reduced multi-valued decision diagram (after Abío, Gange, Mayer-Eichberger
// and Stuckey).
//
// A helper says that the chosen tuple's path passes a node or an edge. Propagation runs down and up
// the diagram, and removes each value that is left without a tuple. The size is at most linear in
// the table.

#pragma once

#include "server/encode/table.h"
#include "server/encode/writer.h"

namespace modelstream {

// The table lists allowed tuples, at least one. Returns false, and writes nothing, if the diagram
// has more than `max_edges`.
bool EncodeAsDiagram(const Table& table, size_t max_edges, FormulaWriter& writer);

}  // namespace modelstream
