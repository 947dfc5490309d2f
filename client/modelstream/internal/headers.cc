#include "modelstream/internal/headers.h"

#include <algorithm>

namespace modelstream::client::internal {
namespace {

v1::Plan Weaker(const v1::Plan& first, const v1::Plan& second) {
  // The guarantees are numbered from the strongest.
  const auto weakness = [](const v1::Plan& plan) {
    return std::pair(plan.guarantee(), plan.parameter().value());
  };
  v1::Plan plan = weakness(second) > weakness(first) ? second : first;
  plan.set_incomplete(first.incomplete() || second.incomplete());
  plan.clear_delay_bound_steps();
  if (first.has_delay_bound_steps() && second.has_delay_bound_steps()) {
    plan.set_delay_bound_steps(std::max(first.delay_bound_steps(), second.delay_bound_steps()));
  }
  return plan;
}

}  // namespace

absl::Status JoinHeaders(const v1::Header& other, v1::Header& header) {
  if (other.ranked() != header.ranked() || other.cubes() != header.cubes() ||
      other.cost_scale() != header.cost_scale() || other.likeliest() != header.likeliest() ||
      other.variables().SerializeAsString() != header.variables().SerializeAsString()) {
    return absl::FailedPreconditionError(
        "two calls for the same rows report different variables, names, values or units of cost");
  }
  *header.mutable_plan() = Weaker(header.plan(), other.plan());
  return absl::OkStatus();
}

}  // namespace modelstream::client::internal
