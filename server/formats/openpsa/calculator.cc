#include "server/formats/openpsa/calculator.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/formats/decimal.h"
#include "server/formats/openpsa/functions.h"

namespace modelstream::openpsa {
namespace {

constexpr double kHoursInAYear = 8760;
// A computed probability may pass 0 or 1 by so much.
constexpr Real kRoundingSlack = 1e-17L;
// Above this, one less a weight has fewer digits than an answer shows.
constexpr Real kNearlyCertain = 0.99L;

// A long double tells apart all decimals of Weight::kMostDigits, so they become exact weights.
absl::StatusOr<Quantity> ReadNumeral(Node node) {
  ASSIGN_OR_RETURN(const std::string_view word, node.Required("value"));
  const Source& source = node.document->source;
  if (!IsDecimal(word)) return source.Error(word, "expected a number, found " + Quoted(word));
  Quantity number;
  const char* const start = word.data() + (word[0] == '+' ? 1 : 0);
  if (std::from_chars(start, word.data() + word.size(), number.value).ec != std::errc()) {
    return source.Error(word, "the number " + Quoted(word) + " is out of range");
  }
  if (node.tag() == "int" && number.value != std::trunc(number.value)) {
    return source.Error(word, "expected a whole number in <int>, found " + Quoted(word));
  }
  return number;
}

// The children of a switch are cases but for the last, and those of a histogram bins but for the
// first.
absl::Status CheckPairs(Node node, std::string_view pair_tag, Element single) {
  if (!single) return node.Error("is empty");
  for (const Element child : node.element) {
    if ((child.name() == pair_tag) == (child != single)) continue;
    return node.Error(pair_tag == "case" ? "takes cases, and then the value if none holds"
                                         : "takes its lower bound, and then bins");
  }
  return absl::OkStatus();
}

// Of conditions that are each followed by a value, and a last value.
Quantity FirstThatHolds(std::span<const Quantity> arguments) {
  for (size_t i = 0; i + 1 < arguments.size(); i += 2) {
    if (arguments[i].fault) return arguments[i];
    if (arguments[i].value != 0) return arguments[i + 1];
  }
  return arguments.back();
}

absl::StatusOr<Quantity> Call(Node node, std::span<const Quantity> arguments) {
  const Function* function = FindFunction(node.tag());
  if (function == nullptr) return node.Error("is not an expression");
  const size_t count = arguments.size();
  if (node.tag() == "periodic-test" && count != 4 && count != 5 && count != 11) {
    return node.Error(absl::StrCat("takes 4, 5 or 11 arguments, but has ", count));
  }
  if (node.tag() == "histogram") {
    RETURN_IF_ERROR(CheckPairs(node, "bin", node.element.first_child()));
  }
  RETURN_IF_ERROR(node.CheckArguments(count, function->least, function->most));
  RETURN_IF_ERROR(node.CheckAttributes());
  std::vector<Real> values;
  values.reserve(count);
  for (const Quantity& argument : arguments) {
    if (argument.fault) return argument;
    values.push_back(argument.value);
  }
  const Real value = function->apply(values);
  if (!std::isfinite(value)) return Quantity{0, node, function->needs};
  const bool loses_digits = function->complement != nullptr && value > kNearlyCertain;
  return Quantity{.value = value, .complement = loses_digits ? function->complement(values) : 0};
}

absl::Status CheckUnit(Node reference, std::optional<std::string_view> defined) {
  const std::optional<std::string_view> unit = reference.Attribute("unit");
  if (!unit || !defined || unit == defined) return absl::OkStatus();
  return reference.Error(absl::StrCat("asks for ", Quoted(*unit), ", but the value is in ",
                                      Quoted(*defined), ", and units are not converted"));
}

// What a time or a rate is measured by, or nothing for any other unit.
std::string_view TimeUnitOf(std::string_view unit) {
  constexpr std::string_view kUnits[] = {"seconds", "minutes", "hours", "days",
                                         "weeks",   "months",  "years", "fit"};
  if (unit.ends_with("-1")) unit.remove_suffix(2);
  return std::ranges::find(kUnits, unit) == std::end(kUnits) ? std::string_view() : unit;
}

}  // namespace

Calculator::Calculator(const Model& model, std::optional<double> mission_time)
    : Evaluator(model), model_(model), mission_time_(mission_time) {}

absl::StatusOr<const Definition*> Calculator::Referent(Node node, const Scope* scope) {
  if (node.tag() != "parameter") return nullptr;
  ASSIGN_OR_RETURN(const Definition* parameter, model_.Resolve(node, scope, Kind::kParameter));
  RETURN_IF_ERROR(CheckUnit(node, parameter->node.Attribute("unit")));
  RETURN_IF_ERROR(node.CheckAttributes({"name", "unit"}));
  NoteUnit(node, node.Attribute("unit"), parameter);
  return parameter;
}

absl::StatusOr<Quantity> Calculator::Leaf(const Definition& definition) {
  return definition.node.Error("needs a value");
}

absl::StatusOr<std::optional<Quantity>> Calculator::Apply(Node node,
                                                          std::span<const Quantity> arguments) {
  if (node.tag() != "case" && node.tag() != "bin") {
    ASSIGN_OR_RETURN(const Quantity result, Compute(node, arguments));
    return std::optional(result);
  }
  const std::string owner = node.tag() == "case" ? "switch" : "histogram";
  if (node.element.parent().name() != owner) return node.Error("belongs in <" + owner + ">");
  RETURN_IF_ERROR(node.CheckArguments(arguments.size(), 2, 2));
  RETURN_IF_ERROR(node.CheckAttributes());
  return std::optional<Quantity>();
}

absl::StatusOr<Quantity> Calculator::Compute(Node node, std::span<const Quantity> arguments) {
  const std::string_view tag = node.tag();
  if (tag == "float" || tag == "int") {
    RETURN_IF_ERROR(node.CheckArguments(arguments.size(), 0, 0));
    RETURN_IF_ERROR(node.CheckAttributes({"value"}));
    return ReadNumeral(node);
  }
  if (tag == "bool" || tag == "constant") {
    RETURN_IF_ERROR(node.CheckArguments(arguments.size(), 0, 0));
    RETURN_IF_ERROR(node.CheckAttributes({"value"}));
    ASSIGN_OR_RETURN(const bool truth, node.Truth());
    return Quantity{truth ? 1.0L : 0.0L};
  }
  if (tag == "system-mission-time" || tag == "mission-time") {
    RETURN_IF_ERROR(node.CheckArguments(arguments.size(), 0, 0));
    RETURN_IF_ERROR(CheckUnit(node, "hours"));
    RETURN_IF_ERROR(node.CheckAttributes({"unit"}));
    NoteUnit(node, "hours", nullptr);
    uses_mission_time_ = true;
    return Quantity{Weight::Typed(mission_time_.value_or(kHoursInAYear)).value()};
  }
  if (tag == "ite") {
    RETURN_IF_ERROR(node.CheckArguments(arguments.size(), 3, 3));
    RETURN_IF_ERROR(node.CheckAttributes());
    return FirstThatHolds(arguments);
  }
  if (tag == "switch") {
    RETURN_IF_ERROR(CheckPairs(node, "case", node.element.last_child()));
    RETURN_IF_ERROR(node.CheckAttributes());
    return FirstThatHolds(arguments);
  }
  if (tag == "extern-function" || tag == "test-initiating-event" ||
      tag == "test-functional-event") {
    return Quantity{.fault = node};
  }
  return Call(node, arguments);
}

void Calculator::NoteUnit(Node node, std::optional<std::string_view> unit,
                          const Definition* parameter) {
  if (!unit || warned_of_units_) return;
  const std::string_view time_unit = TimeUnitOf(*unit);
  if (time_unit.empty() || time_unit == time_unit_) return;
  std::string user =
      absl::StrCat(parameter != nullptr ? Quoted(parameter->FullName()) : "the mission time",
                   " is in ", Quoted(*unit));
  if (time_unit_.empty()) {
    time_unit_ = time_unit;
    time_unit_user_ = std::move(user);
    return;
  }
  node.Warn(absl::StrCat("units are not converted: ", user, ", but ", time_unit_user_));
  warned_of_units_ = true;
}

absl::StatusOr<std::optional<Quantity>> Calculator::Probability(Node node, const char* what,
                                                                const Definition& owner) {
  ASSIGN_OR_RETURN(const Quantity result, Evaluate(node, owner.scope));
  const auto subject = [&] { return absl::StrCat("the ", what, " of ", Quoted(owner.FullName())); };
  if (result.needs != nullptr) {
    return result.fault.Error(
        absl::StrCat("needs ", result.needs, ", so ", subject(), " has no value"));
  }
  if (result.fault) {
    if (!std::exchange(warned_of_unknown_, true)) {
      result.fault.Warn(absl::StrCat("<", result.fault.element.name(), "> is not evaluated, so ",
                                     subject(), " is missing, as is any other that uses one"));
    }
    return std::optional<Quantity>();
  }
  const Real nearest = std::clamp<Real>(result.value, 0, 1);
  if (std::abs(nearest - result.value) <= (node.tag() == "float" ? 0 : kRoundingSlack)) {
    return std::optional(Quantity{.value = nearest, .complement = result.complement});
  }
  return node.document->source.Error(
      node.tag(),
      absl::StrFormat("%s is %.15Lg, which is not between 0 and 1", subject(), result.value));
}

absl::Status Calculator::Finish() {
  for (const Definition& parameter : model_.definitions()) {
    if (parameter.kind != Kind::kParameter) continue;
    RETURN_IF_ERROR(Evaluate(parameter).status());
    NoteUnit(parameter.node, parameter.node.Attribute("unit"), &parameter);
  }
  if (mission_time_ && !uses_mission_time_) {
    model_.definitions().front().node.document->source.Warn(
        "the mission time changes nothing, as no expression has <system-mission-time>");
  }
  return absl::OkStatus();
}

}  // namespace modelstream::openpsa
