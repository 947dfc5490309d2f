// Shrinks models to minimal ones with an NP oracle.

#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/enumerate/problem.h"
#include "server/solving/oracle.h"
#include "server/theory/query.h"

namespace modelstream {

// The problem's formula as clauses, with the goal's greatest size as one more constraint. That
// keeps the minimal models that are small enough, as everything below them is small enough too.
Task<absl::StatusOr<Formula>> WithSizeBound(Problem problem, const Minimality& goal);

class Minimizer {
 public:
  Minimizer(const Minimality& goal, Meter& meter) : goal_(goal), meter_(meter), oracle_(meter) {}

  Task<> Load(const Formula& formula);

  Oracle& oracle() { return oracle_; }

  // Finds a model with these assumptions and a minimal model at or below it, which need not have
  // them. False if there is no model.
  Task<bool> Find(std::span<const Lit> assumptions);

  // Of the minimal model just found, which is also the oracle's last model.
  std::vector<Lit> Values() const;
  std::span<const Lit> Lowered() const { return std::span(kept_).subspan(goal_.given.size()); }
  bool Has(std::span<const Lit> lits) const;
  Penalty PenaltyUnder(std::span<const Charge> charges) const;

  // The clause that forbids it and everything above it.
  std::vector<Lit> Escape() const;

 private:
  const Minimality& goal_;
  Meter& meter_;
  Oracle oracle_;
  std::vector<Lit> kept_;       // the given variables' values, then the lowered ones
  std::vector<Lit> lowerings_;  // the negations of the raised literals
};

}  // namespace modelstream
