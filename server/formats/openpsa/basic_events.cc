#include "server/formats/openpsa/basic_events.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"

namespace modelstream::openpsa {
namespace {

constexpr uint64_t kCellsPerCause = 32;

// Moves to the next ascending list of numbers below `end`. Returns false after the last.
bool NextCombination(std::vector<uint32_t>& chosen, uint32_t end) {
  for (size_t i = chosen.size(); i-- > 0;) {
    if (chosen[i] + (chosen.size() - i) == end) continue;
    std::iota(chosen.begin() + i, chosen.end(), chosen[i] + 1);
    return true;
  }
  return false;
}

}  // namespace

absl::Status BasicEvents::ReadProbabilities(std::optional<double> mission_time) {
  Calculator calculator(model_, mission_time);
  for (const Definition& each : model_.definitions()) {
    if (each.kind == Kind::kBasicEvent && each.body) {
      ASSIGN_OR_RETURN(probabilities_[each.index],
                       calculator.Probability(each.body, "probability", each));
    } else if (each.kind == Kind::kGroup) {
      ASSIGN_OR_RETURN(CommonCauseGroup group, ReadGroup(each, model_, calculator));
      for (uint32_t i = 0; i < group.members.size(); ++i) places_[group.members[i]] = i;
      groups_[&each].definition = std::move(group);
    }
  }
  return calculator.Finish();
}

absl::StatusOr<Expr> BasicEvents::Add(const Definition& event) {
  if (event.group != nullptr) return AddMember(event);
  return AddVariable(event.FullName(), probabilities_[event.index], event);
}

absl::StatusOr<Expr> BasicEvents::AddVariable(std::string name,
                                              const std::optional<Quantity>& probability,
                                              const Definition& blamed) {
  builder_.TurnTo(blamed.node.document->source);
  ASSIGN_OR_RETURN(const Var var,
                   builder_.AddVariable(nullptr, std::move(name), blamed.node.written_name()));
  if (!probability) return builder_.Variable(var);
  const Weight weight = Weight::Of(probability->value);
  weights_.push_back({Lit(var, true), weight});
  if (probability->complement > 0) {
    weights_.push_back({Lit(var, false), Weight::Of(probability->complement)});
  }
  if (weight.digits == 0 && probability->value > 0 && !std::exchange(warned_of_underflow_, true)) {
    blamed.node.Warn(absl::StrCat("a probability of ", Quoted(blamed.FullName()),
                                  " has digits below 1e-", Weight::kMostExponent,
                                  ", so it counts as 0, as does any other that has"));
  }
  return builder_.Variable(var);
}

absl::StatusOr<Expr> BasicEvents::AddMember(const Definition& member) {
  Group& group = groups_[member.group];
  const uint32_t place = places_[&member];
  const uint32_t members = group.definition.members.size();
  std::vector<Expr> causes;
  for (const auto& [size, probability] : group.definition.levels) {
    // Or a large beta-factor group would take quadratic time.
    if (size == members && group.cause_of_all) {
      causes.push_back(*group.cause_of_all);
      continue;
    }
    MemberSet others(size - 1);
    std::iota(others.begin(), others.end(), 0);
    do {
      MemberSet set = others;
      for (uint32_t& other : set) other += other >= place ? 1 : 0;
      set.insert(std::ranges::lower_bound(set, place), place);
      ASSIGN_OR_RETURN(causes.emplace_back(), CauseOf(set, probability, *member.group));
    } while (NextCombination(others, members - 1));
    if (size == members) group.cause_of_all = causes.back();
  }
  return builder_.expressions().Or(std::move(causes));
}

absl::StatusOr<Expr> BasicEvents::CauseOf(const MemberSet& set, std::optional<Real> probability,
                                          const Definition& group) {
  builder_.TurnTo(group.node.document->source);
  RETURN_IF_ERROR(builder_.Spend(kCellsPerCause + set.size(), group.node.written_name()));
  Group& known = groups_[&group];
  if (const auto cause = known.causes.find(set); cause != known.causes.end()) return cause->second;
  const std::vector<const Definition*>& members = known.definition.members;
  std::string name;
  for (const uint32_t place : set) {
    if (name.size() > Names::kMaxBytes) break;
    absl::StrAppend(&name, name.empty() ? "[" : "+", members[place]->FullName());
  }
  if (name.size() >= Names::kMaxBytes && set.size() == members.size()) {
    name = absl::StrCat("[", group.FullName(), ".all");
  }
  std::optional<Quantity> quantity;
  if (probability) quantity = Quantity{*probability};
  ASSIGN_OR_RETURN(const Expr cause, AddVariable(name + "]", quantity, group));
  return known.causes[set] = cause;
}

}  // namespace modelstream::openpsa
