// Reads the costs of literals, or their counting weights, from a file.

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/source.h"
#include "server/theory/theory.h"
#include "server/work/meter.h"

namespace modelstream {

// Says that a visible variable has a value, or if negated that it has another. Of a variable with
// two values it always speaks of the second, which for a Boolean one is true.
struct ValueLiteral {
  Var var = 0;
  uint64_t place = 1;  // in the domain
  bool negated = false;

  auto operator<=>(const ValueLiteral&) const = default;
};

// The formula's literal for it. Nothing if the variable is laid out in binary.
std::optional<Lit> EncodedLiteral(const Theory& theory, const ValueLiteral& literal);

struct ValueCost {
  ValueLiteral literal;
  int64_t cost = 0;

  auto operator<=>(const ValueCost&) const = default;
};

struct FileWeights {
  // In the file's order. No literal comes twice, and the sum fits 64 signed bits under every
  // assignment.
  std::vector<ValueCost> costs;
  // The costs count units of 10^-scale. It is 0 if all are whole.
  int scale = 0;

  bool operator==(const FileWeights&) const = default;
};

// Lines with a literal and its cost, typed or saved by a spreadsheet. Anything else is
// INVALID_ARGUMENT, with the line and the cause.
Task<absl::StatusOr<FileWeights>> ReadWeights(const Source& source, const Theory& theory,
                                              Meter& meter);

struct ValueWeight {
  ValueLiteral literal;
  Weight weight;

  bool operator==(const ValueWeight&) const = default;
};

// The same for counting weights. In the file's order, with no literal twice.
Task<absl::StatusOr<std::vector<ValueWeight>>> ReadProbabilities(const Source& source,
                                                                 const Theory& theory,
                                                                 Meter& meter);

}  // namespace modelstream
