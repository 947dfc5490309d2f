// Cuts a gate graph into modules, and orders the variables of each.
//
// A module is a gate whose inputs nothing outside it reads (found as by Dutuit and Rauzy). It is
// compiled on its own, and is one variable to its parent. A depth-first walk gives the order, which
// keeps the inputs of a gate near each other.

#pragma once

#include <vector>

#include "server/circuit/bottom_up/gate_graph.h"

namespace modelstream {

// None is best on every graph.
enum class VariableOrder {
  // As the walk meets them. It takes the most shared operand of a gate first, and then the
  // smallest.
  kDepthFirst,
  // Sorted again by WeightOrder, with a strong pull from the gates that are begun, or a weak one.
  kByOpenGates,
  kByInfluence,
};

// A place in the order of variables. Lower ones are decided first.
using Level = Index<struct LevelKind>;

struct Module {
  Vertex top;
  std::vector<Vertex> gates;  // those in no smaller module, operands first
  Level begin;                // the levels of the inputs and modules that they read
  Level end;
};

struct Layout {
  GateGraph graph;
  std::vector<Module> modules;    // each after those inside it; the last has the root
  std::vector<Vertex> variables;  // by level: an input, or the top of a module
};

// The graph in the result has the same function, and its root is a gate. Unless `use_modules`, all
// is one module.
Task<Layout> LayOut(const GateGraph& graph, bool use_modules, VariableOrder order, Meter& meter);

}  // namespace modelstream
