// Numbers all that a user has stated and that can become clauses: the query's conditions and
// assumptions, then the theory's constraints, and then what cannot be removed.

#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "server/formats/weights.h"
#include "server/sessions/narrow.h"
#include "server/theory/theory.h"
#include "server/work/meter.h"

namespace modelstream {

// A session's theory and what a query adds to it, as they were stated.
struct StatedQuery {
  const Theory& theory;
  Conditions conditions;
  std::vector<ValueLiteral> assumptions;
};

using Statement = uint32_t;

// A statement that breaks a class. See the API's message of this name.
struct Culprit {
  enum class Kind {
    kConstraint,
    kSoftConstraint,
    kCondition,
    kAssumption,
    kDomain,
    kDefinition,
    kObjective,
    kCostBound,
  };

  Statement statement = 0;
  std::string cause;
  bool after_removal = false;

  // Statements::Identify sets these.
  Kind kind = Kind::kConstraint;
  uint32_t number = 0;
  std::string name;
};

class Statements {
 public:
  // The theory must outlive it.
  Statements(const StatedQuery& query, Meter& meter);

  size_t size() const { return first_definition_ + definition_lines_.size(); }
  bool removable(Statement statement) const { return statement < first_domain_; }
  // The removable ones, but for assumptions that are single literals and so break nothing.
  size_t num_constraints() const { return first_domain_ - plain_assumptions_; }

  Statement OfCondition(size_t index) const { return index; }
  Statement OfAssumption(size_t index) const { return first_assumption_ + index; }
  Statement OfDomain(Var var) const { return first_domain_ + var; }
  Statement objective() const { return first_definition_ - 2; }
  Statement cost_bound() const { return first_definition_ - 1; }
  // For each of the theory's parts of this kind, the statement that it belongs to.
  std::span<const Statement> OfParts(Origin::Part part) const {
    return owners_[static_cast<size_t>(part)];
  }

  // Takes a pass over the theory's constraints, to see which names are shared.
  Task<> Identify(std::vector<Culprit*> culprits, Meter& meter) const;

 private:
  void Locate(Culprit& culprit) const;

  const Theory& theory_;
  const Origins origins_;
  const Statement first_assumption_;
  const Statement first_hard_;
  const Statement first_soft_;
  const Statement first_domain_;
  const Statement first_definition_;
  size_t plain_assumptions_ = 0;
  std::array<std::vector<Statement>, static_cast<size_t>(Origin::Part::kSoftConstraint) + 1>
      owners_;
  std::vector<uint32_t> definition_lines_;
  // By soft constraint, its number among the soft clauses and constraints.
  std::vector<uint32_t> soft_numbers_;
};

// Gives each of these numbers of a list of the theory's origins the name that conflicts would.
Task<std::vector<std::string>> NamesOfNumbers(const Theory& theory, const Origins& origins,
                                              bool soft, std::vector<uint32_t> numbers,
                                              Meter& meter);

}  // namespace modelstream
