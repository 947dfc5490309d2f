// Encodes a table over two-valued variables so that its syntax shows its classes.
//
// A relation is Horn, dual Horn, 2-CNF or affine when it is closed under and, or, majority or
// three-way XOR (see Creignou, Olive and Schmidt). The last is tested directly. The others
// hold exactly when all its prime implicates have that form, so writing it as prime implicates both
// tests them and shows the result. No helpers.

#pragma once

#include <cstdint>

#include "server/encode/table.h"
#include "server/encode/writer.h"

namespace modelstream {

// The table has a row, and lists at most half of all tuples; less, if they are the forbidden ones.
// The work is at most quadratic, and is taken from `steps`. Returns false, and writes nothing, if
// those run out, or if the relation is closed under nothing and its clauses would be many.
bool EncodeByClosure(const Table& table, int64_t& steps, FormulaWriter& writer);

}  // namespace modelstream
