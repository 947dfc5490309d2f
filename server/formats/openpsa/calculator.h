// The numerical side of a fault tree: parameters, and the expressions that give probabilities.

#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/formats/openpsa/evaluator.h"
#include "server/formats/openpsa/failure_laws.h"

namespace modelstream::openpsa {

// An expression without a value is no error yet: it may be in a branch that is not taken.
struct Quantity {
  Real value = 0;
  // If set, the element that has no value.
  Node fault;
  // What its arguments should have been. Null if only an event tree or a library could tell.
  const char* needs = nullptr;
  // If positive, one less the value, with digits that the subtraction would lose.
  Real complement = 0;
};

class Calculator final : public Evaluator<Quantity> {
 public:
  Calculator(const Model& model, std::optional<double> mission_time);

  // From 0 to 1. Nothing, with a warning, if it depends on what is not evaluated. A message calls
  // the value "the `what` of `owner`".
  absl::StatusOr<std::optional<Quantity>> Probability(Node node, const char* what,
                                                      const Definition& owner);

  // Checks the parameters that nothing has used, and warns of doubtful times.
  absl::Status Finish();

 private:
  absl::StatusOr<const Definition*> Referent(Node node, const Scope* scope) override;
  absl::StatusOr<Quantity> Leaf(const Definition& definition) override;
  absl::StatusOr<std::optional<Quantity>> Apply(Node node,
                                                std::span<const Quantity> arguments) override;
  absl::StatusOr<Quantity> Compute(Node node, std::span<const Quantity> arguments);
  // Warns at the first unit of time that differs from an earlier one.
  void NoteUnit(Node node, std::optional<std::string_view> unit, const Definition* parameter);

  const Model& model_;
  const std::optional<double> mission_time_;
  bool uses_mission_time_ = false;
  bool warned_of_unknown_ = false;
  std::string_view time_unit_;  // the first that was met
  std::string time_unit_user_;  // what has it, as a clause
  bool warned_of_units_ = false;
};

}  // namespace modelstream::openpsa
