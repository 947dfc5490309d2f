#include "server/rpc/messages/messages.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace modelstream {
namespace {

constexpr int64_t kNanosPerSecond = 1'000'000'000;

v1::Guarantee ToProto(Guarantee guarantee) {
  switch (guarantee) {
    case Guarantee::kPolynomial:
      return v1::GUARANTEE_POLYNOMIAL;
    case Guarantee::kParameterized:
      return v1::GUARANTEE_PARAMETERIZED;
    case Guarantee::kAfterCompilation:
      return v1::GUARANTEE_AFTER_COMPILATION;
    case Guarantee::kNone:
      break;
  }
  return v1::GUARANTEE_NONE;
}

}  // namespace

absl::Status CheckFits(const google::protobuf::Message& message, const char* advice) {
  const size_t bytes = message.ByteSizeLong();
  if (bytes <= kMostMessageBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("a response would take ", bytes, " bytes, and the limit is 4 MiB; ", advice));
}

absl::StatusOr<Timeout> ReadTimeout(const google::protobuf::Duration& duration) {
  constexpr int64_t kCentury = int64_t{100} * 365 * 24 * 3600;
  if (duration.seconds() < 0 || duration.nanos() < 0) {
    return absl::InvalidArgumentError("the timeout is negative; leave it unset for none");
  }
  return Timeout(std::min(duration.seconds(), kCentury) * kNanosPerSecond + duration.nanos());
}

void Write(std::chrono::nanoseconds duration, google::protobuf::Duration& out) {
  out.set_seconds(duration.count() / kNanosPerSecond);
  out.set_nanos(static_cast<int32_t>(duration.count() % kNanosPerSecond));
}

void Write(const Plan& plan, v1::Plan& out) {
  out.set_engine(plan.engine);
  out.set_guarantee(ToProto(plan.guarantee));
  out.set_reason(plan.reason);
  if (plan.parameter) {
    out.mutable_parameter()->set_name(plan.parameter->name);
    out.mutable_parameter()->set_value(plan.parameter->value);
  }
  if (plan.delay_bound) out.set_delay_bound_steps(*plan.delay_bound);
  out.set_incomplete(plan.incomplete);
}

std::vector<Var> VisibleVariables(const Theory& theory, std::span<const Var> booleans) {
  std::vector<Var> vars;
  for (const Var boolean : booleans) {
    const Var var = theory.encoding ? theory.encoding->owner(boolean) : boolean;
    if (vars.empty() || vars.back() != var) vars.push_back(var);
  }
  return vars;
}

bool AnyHasDomain(const Theory& theory, std::span<const Var> vars) {
  return theory.network &&
         std::ranges::any_of(vars, [&](Var var) { return DomainOf(theory, var); });
}

void WriteValue(const Domain* domain, uint64_t place, v1::Value& out) {
  if (domain != nullptr && domain->symbolic()) {
    out.set_symbol(domain->symbols[place]);
  } else {
    out.set_integer(domain != nullptr ? domain->IntegerAt(place) : static_cast<int64_t>(place));
  }
}

}  // namespace modelstream
