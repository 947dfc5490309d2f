// What compiling has given, and the key under which it is remembered.

#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <string>

#include "server/circuit/circuit.h"
#include "server/theory/digest.h"

namespace modelstream {

struct CircuitKey {
  auto operator<=>(const CircuitKey&) const = default;

  // Of a caller and a theory that it has loaded. Nothing is shared between owners.
  Digest owner{};
  // Of all else that the outcome depends on, apart from the budget of steps.
  Digest question{};
};

struct CompileOutcome {
  bool succeeded() const { return circuit || !count.empty(); }
  int64_t bytes() const { return (circuit ? circuit->bytes() : 0) + count.size() + failure.size(); }

  // A success has one of these two.
  std::shared_ptr<const Circuit> circuit;
  std::string count;                 // of the rows, in hexadecimal
  bool by_search = false;            // whether a search found that count
  uint32_t width = 0;                // of the join tree that gave the circuit
  int64_t enough_steps = INT64_MAX;  // the least budget that is known to succeed
  int64_t spent_steps = 0;           // what it took

  int64_t failed_steps = 0;  // the greatest that is known to fail
  std::string failure;       // why, if the method says
};

}  // namespace modelstream
