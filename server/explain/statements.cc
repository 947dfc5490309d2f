#include "server/explain/statements.h"

#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/sessions/origin_names.h"

namespace modelstream {
namespace {

constexpr Statement kNoStatement = UINT32_MAX;
constexpr int64_t kStepsPerName = 20;

// Calls `visit(origin)` for the first part of each constraint.
template <typename Visit>
Task<> ForEachFirstPart(const OriginList& list, Visit visit, Meter& meter) {
  uint32_t last = 0;
  for (const OriginList::Run& run : list.runs()) {
    for (uint32_t i = 0; i < run.count; ++i) {
      const Origin origin = run[i];
      if (std::exchange(last, origin.number) != origin.number) visit(origin);
      meter.Charge(kStepsPerName);
      co_await meter.Checkpoint();
    }
  }
}

}  // namespace

Statements::Statements(const StatedQuery& query, Meter& meter)
    : theory_(query.theory),
      origins_(OriginsOf(theory_)),
      first_assumption_(query.conditions.roots.size()),
      first_hard_(first_assumption_ + query.assumptions.size()),
      first_soft_(first_hard_ + origins_.hard.last_number()),
      first_domain_(first_soft_ + CountParts(theory_, Origin::Part::kSoftConstraint)),
      first_definition_(first_domain_ +
                        (theory_.network ? theory_.network->num_vars() : theory_.num_visible()) +
                        2) {
  using Part = Origin::Part;
  for (const ValueLiteral& literal : query.assumptions) {
    plain_assumptions_ += !literal.negated || EncodedLiteral(theory_, literal) ? 1 : 0;
  }
  const auto owners = [&](Part part) -> auto& { return owners_[static_cast<size_t>(part)]; };
  constexpr std::array kHardParts = {Part::kClause, Part::kXor, Part::kRelation, Part::kConstraint};
  for (const Part part : kHardParts) owners(part).resize(CountParts(theory_, part), kNoStatement);
  for (const OriginList::Run& run : origins_.hard.runs()) {
    for (uint32_t i = 0; i < run.count && run.first.part != Part::kNothing; ++i) {
      const Origin origin = run[i];
      owners(origin.part)[origin.index] = first_hard_ + origin.number - 1;
    }
  }
  for (const Part part : kHardParts) {
    for (size_t i = 0; i < owners(part).size(); ++i) {
      if (owners(part)[i] != kNoStatement) continue;
      owners(part)[i] = size();
      definition_lines_.push_back(part == Part::kConstraint ? theory_.network->constraints[i].line
                                                            : 0);
    }
  }

  soft_numbers_.resize(first_domain_ - first_soft_);
  owners(Part::kSoftConstraint).resize(soft_numbers_.size());
  std::iota(owners(Part::kSoftConstraint).begin(), owners(Part::kSoftConstraint).end(),
            first_soft_);
  for (const OriginList::Run& run : origins_.soft.runs()) {
    for (uint32_t i = 0; i < run.count && run.first.part == Part::kSoftConstraint; ++i) {
      soft_numbers_[run[i].index] = run[i].number;
    }
  }
  meter.Charge(3 * size());
}

void Statements::Locate(Culprit& culprit) const {
  using Kind = Culprit::Kind;
  const Statement statement = culprit.statement;
  const auto set = [&](Kind kind, uint32_t number) {
    culprit.kind = kind;
    culprit.number = number;
  };
  if (statement < first_assumption_) return set(Kind::kCondition, statement + 1);
  if (statement < first_hard_) return set(Kind::kAssumption, statement - first_assumption_ + 1);
  if (statement < first_soft_) return set(Kind::kConstraint, statement - first_hard_ + 1);
  if (statement < first_domain_) {
    return set(Kind::kSoftConstraint, soft_numbers_[statement - first_soft_]);
  }
  if (statement == objective()) return set(Kind::kObjective, 0);
  if (statement == cost_bound()) return set(Kind::kCostBound, 0);
  if (statement >= first_definition_) {
    const uint32_t line = definition_lines_[statement - first_definition_];
    if (line > 0) culprit.name = absl::StrCat("line:", line);
    return set(Kind::kDefinition, 0);
  }
  const Var var = statement - first_domain_;
  if (var >= theory_.num_visible()) return set(Kind::kDefinition, 0);
  culprit.name = theory_.names.Of(var);
  set(Kind::kDomain, var + 1);
}

Task<> Statements::Identify(std::vector<Culprit*> culprits, Meter& meter) const {
  for (Culprit* culprit : culprits) Locate(*culprit);
  for (int soft = 0; soft < 2; ++soft) {
    const auto kind = soft == 1 ? Culprit::Kind::kSoftConstraint : Culprit::Kind::kConstraint;
    std::vector<uint32_t> numbers;
    for (const Culprit* culprit : culprits) {
      if (culprit->kind == kind) numbers.push_back(culprit->number);
    }
    std::vector<std::string> names =
        co_await NamesOfNumbers(theory_, origins_, soft == 1, numbers, meter);
    auto name = names.begin();
    for (Culprit* culprit : culprits) {
      if (culprit->kind == kind) culprit->name = std::move(*name++);
    }
  }
}

Task<std::vector<std::string>> NamesOfNumbers(const Theory& theory, const Origins& origins,
                                              bool soft, std::vector<uint32_t> numbers,
                                              Meter& meter) {
  std::vector<std::string> names;
  if (numbers.empty()) co_return names;
  const OriginList& list = soft ? origins.soft : origins.hard;
  const OriginNames written(theory, origins);
  absl::flat_hash_map<uint32_t, std::string> by_number;
  absl::flat_hash_map<std::string, size_t> bearers;
  for (const uint32_t number : numbers) by_number[number];
  const auto name = [&](const Origin& origin) {
    const auto found = by_number.find(origin.number);
    if (found != by_number.end()) bearers[found->second = written.Of(origin)];
  };
  co_await ForEachFirstPart(list, name, meter);
  const auto count = [&](const Origin& origin) {
    if (const auto found = bearers.find(written.Of(origin)); found != bearers.end())
      ++found->second;
  };
  co_await ForEachFirstPart(list, count, meter);
  names.reserve(numbers.size());
  for (const uint32_t number : numbers) {
    const std::string& own = by_number[number];
    names.push_back(own.empty() || bearers[own] == 1 ? own : OriginNames::Shared(own, number));
  }
  co_return names;
}

}  // namespace modelstream
