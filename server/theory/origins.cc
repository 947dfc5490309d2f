#include "server/theory/origins.h"

#include <algorithm>
#include <utility>

#include "server/theory/theory.h"

namespace modelstream {

Origin OriginList::Run::operator[](uint32_t i) const {
  return {first.part, first.part == Origin::Part::kNothing ? 0 : first.index + i,
          first.number + i * number_step, first.line + i * line_step, first.label};
}

void OriginList::Add(Origin origin) {
  if (!runs_.empty()) {
    Run& run = runs_.back();
    if (run.count == 1 && origin.line >= run.first.line) {
      run.number_step = origin.number - run.first.number;
      run.line_step = origin.line - run.first.line;
    }
    if (run[run.count] == origin) {
      ++run.count;
      return;
    }
    if (run.count == 1) run.number_step = run.line_step = 0;
  }
  runs_.push_back({std::move(origin)});
}

void OriginList::AddNext(Origin::Part part, size_t before, size_t after, uint32_t line) {
  Origin origin{.number = last_number() + 1, .line = line};
  if (after > before) {
    origin.part = part;
    origin.index = before;
  }
  Add(std::move(origin));
}

void OriginList::AddEach(Origin::Part part, size_t count) {
  if (count == 0) return;
  runs_.push_back({{part, 0, last_number() + 1}, static_cast<uint32_t>(count), count > 1 ? 1U : 0});
}

uint32_t OriginList::last_number() const {
  if (runs_.empty()) return 0;
  const Run& run = runs_.back();
  return run.first.number + (run.count - 1) * run.number_step;
}

size_t CountParts(const Theory& theory, Origin::Part part) {
  const std::optional<Network>& network = theory.network;
  const Formula& boolean = network ? network->boolean : theory.formula;
  switch (part) {
    case Origin::Part::kClause:
      return boolean.clauses.size();
    case Origin::Part::kXor:
      return boolean.xors.size();
    case Origin::Part::kRelation:
      return network ? std::ranges::count(network->relations, false, &Relation::derived) : 0;
    case Origin::Part::kSoftClause:
      return network ? network->cost_functions.size() : theory.soft_clauses.size();
    case Origin::Part::kConstraint:
      return network ? network->constraints.size() : 0;
    case Origin::Part::kSoftConstraint:
      return network ? network->soft_constraints.size() : 0;
    case Origin::Part::kNothing:
      break;
  }
  return 0;
}

Origins OriginsOf(const Theory& theory) {
  if (theory.origins) return *theory.origins;
  Origins origins;
  for (const Origin::Part part : {Origin::Part::kClause, Origin::Part::kXor,
                                  Origin::Part::kRelation, Origin::Part::kConstraint}) {
    origins.hard.AddEach(part, CountParts(theory, part));
  }
  // Nothing tells a network's soft clauses from its other cost functions.
  const Origin::Part soft =
      theory.network ? Origin::Part::kSoftConstraint : Origin::Part::kSoftClause;
  origins.soft.AddEach(soft, CountParts(theory, soft));
  return origins;
}

void SetOrigins(Origins origins, Theory& theory) {
  theory.origins.reset();
  if (origins != OriginsOf(theory)) theory.origins = std::move(origins);
}

Origins JoinOrigins(const Theory& base, const Theory& addition) {
  Origins joined = OriginsOf(base);
  const Origins added = OriginsOf(addition);
  std::vector<uint32_t> earlier_parts;
  for (uint8_t part = 0; part <= static_cast<uint8_t>(Origin::Part::kSoftConstraint); ++part) {
    earlier_parts.push_back(CountParts(base, static_cast<Origin::Part>(part)));
  }
  for (const auto list : {&Origins::hard, &Origins::soft}) {
    const uint64_t earlier_numbers = (joined.*list).last_number();
    for (const OriginList::Run& run : (added.*list).runs()) {
      for (uint32_t i = 0; i < run.count; ++i) {
        Origin origin = run[i];
        origin.index += earlier_parts[static_cast<uint8_t>(origin.part)];
        // Only a group's number can be so large, and a question about it is refused.
        origin.number = std::min<uint64_t>(earlier_numbers + origin.number, UINT32_MAX);
        (joined.*list).Add(std::move(origin));
      }
    }
  }
  return joined;
}

}  // namespace modelstream
