// The compiler of Order::kVersion1. Its decisions, its steps and its bytes all bear on that order.
//
// Decide a reported variable, propagate, split the rest into independent components, and compile
// each component once, remembering it by its content. A component without reported variables only
// needs to be satisfiable. The solver finds a model of each branch before it is entered: so the
// search never wanders through a part without rows, and nothing learned in such a part can spoil
// a remembered component.

#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "server/circuit/circuit.h"
#include "server/circuit/piece_compiler.h"
#include "server/legacy/components.h"
#include "server/solving/cdcl.h"
#include "server/theory/columns.h"

namespace modelstream::legacy {

// The formula's rows, or nothing if that takes more than the budget. Any budget that is enough
// gives the same circuit.
Task<std::optional<Circuit>> Compile(const Formula& formula, const Columns& columns, Budget budget,
                                     Meter& meter);

std::unique_ptr<PieceCompiler> NewPieceCompiler(const Formula& clauses, const Columns& columns,
                                                Cdcl& solver, Meter& meter);

// Compiles what is left of a formula at some point of a search.
class Compiler final : public PieceCompiler {
 public:
  // `solver` holds `clauses`, which has no XORs. All four must outlive the compiler.
  Compiler(const Formula& clauses, const Columns& columns, Cdcl& solver, Meter& meter);
  ~Compiler() override;

  // Favours decisions that cut the formula evenly, if it is close enough to a tree for that.
  Task<> FollowTreeDecomposition(int64_t max_steps);

  Task<std::optional<Circuit>> CompileRest(std::vector<Var> scope, Budget budget) override;

 private:
  struct Attempt;

  Task<bool> FindWitness(std::span<const Var> scope);
  Task<Product> CompileRemainder(Component whole);
  Task<Product> CompileComponent(Component component, Var var);
  std::optional<Var> ChooseDecision(std::span<const Var> vars) const;
  bool OverBudget();

  const Formula& clauses_;
  const Columns& columns_;
  Cdcl& solver_;
  Meter& meter_;
  Splitter splitter_;
  std::vector<double> centrality_;
  std::vector<bool> witness_;  // a model of each component that is waiting to be compiled
  std::unique_ptr<Attempt> attempt_;
};

}  // namespace modelstream::legacy
