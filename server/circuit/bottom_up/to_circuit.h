// Turns the diagrams of the modules into one circuit.

#pragma once

#include <span>

#include "server/circuit/bottom_up/diagrams.h"
#include "server/circuit/circuit.h"

namespace modelstream {

// What the diagrams were made from. All must outlive the task.
struct DiagramSource {
  std::span<const Lit> fixed;
  const Columns& columns;
  const Layout& layout;
  const DiagramStore& store;
  std::span<const Diagram> diagrams;  // by module
};

// From BDDs, whose variables are true with their inputs. A node on a module is a hidden decision.
Task<Circuit> CircuitOfBdds(DiagramSource source, Meter& meter);

// From ZDDs, whose sets hold the inputs that have the value `up`. A module's sets take its place in
// its parent's. Every decision is on a column.
Task<Circuit> CircuitOfZdds(DiagramSource source, bool up, Meter& meter);

}  // namespace modelstream
