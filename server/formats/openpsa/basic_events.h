// Makes variables of the basic events, and weights of their probabilities.

#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "server/formats/openpsa/common_cause.h"

namespace modelstream::openpsa {

class BasicEvents {
 public:
  BasicEvents(const Model& model, NetworkBuilder& builder)
      : model_(model), builder_(builder), probabilities_(model.definitions().size()) {}

  // Call this first. It checks every probability, whether or not the top gate needs it.
  absl::Status ReadProbabilities(std::optional<double> mission_time);

  // Call this at most once for an event. It becomes a variable; but a member of a common-cause
  // group fails if one of its causes does, and those become variables: [a], [a+b], and so on.
  absl::StatusOr<Expr> Add(const Definition& event);

  std::vector<LiteralWeight> TakeWeights() { return std::move(weights_); }

 private:
  // A set of a group's members, by their places in it, ascending.
  using MemberSet = std::vector<uint32_t>;

  struct Group {
    CommonCauseGroup definition;
    absl::flat_hash_map<MemberSet, Expr> causes;
    std::optional<Expr> cause_of_all;
  };

  absl::StatusOr<Expr> AddVariable(std::string name, const std::optional<Quantity>& probability,
                                   const Definition& blamed);
  absl::StatusOr<Expr> AddMember(const Definition& member);
  absl::StatusOr<Expr> CauseOf(const MemberSet& set, std::optional<Real> probability,
                               const Definition& group);

  const Model& model_;
  NetworkBuilder& builder_;
  std::vector<std::optional<Quantity>> probabilities_;  // by definition
  absl::flat_hash_map<const Definition*, Group> groups_;
  absl::flat_hash_map<const Definition*, uint32_t> places_;  // of the members, in their groups
  std::vector<LiteralWeight> weights_;
  bool warned_of_underflow_ = false;
};

}  // namespace modelstream::openpsa
