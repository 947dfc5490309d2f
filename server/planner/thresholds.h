// How large each parameter of a theory may be, for the engine whose delay is exponential in it.
// Bits are the logarithm of the number of cases. Past the first limit an engine has to be forced.

#pragma once

#include <cstdint>

namespace modelstream {

// For `near-horn` and `vertex-cover`.
inline constexpr double kMostBitsByChoice = 8;
inline constexpr int64_t kMostNonHornClauses = 32;
inline constexpr int64_t kLargestCover = 32;

inline constexpr double kMostCutsetBitsByChoice = 10;
inline constexpr double kMostCutsetBits = 30;

// Clauses forbid little, so their clusters hold nearly all of 2^width tuples. Tables may be sparse.
inline constexpr uint32_t kWidestTreeOfClauses = 20;
inline constexpr uint32_t kWidestTreeOfTables = 64;

}  // namespace modelstream
