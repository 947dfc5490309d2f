#include "server/circuit/bottom_up/zdd.h"

#include <algorithm>
#include <ranges>
#include <vector>

#include "absl/container/flat_hash_map.h"

namespace modelstream {
namespace {

// No set of either argument contains another of the same.
struct FamilyOperation {
  Diagram Join(Level level, Diagram low, Diagram high) {
    return high == kNoSet ? low : store.Intern({level, low, high});
  }

  // Drops the sets of `b` that have a variable before all those of `a`.
  void SkipAbove(Diagram a, uint32_t& b) const {
    while (store[b].level < store[a].level) b = store[b].low;
  }

  DiagramStore& store;
};

// The sets of `a` that are not in `b`.
struct Difference : FamilyOperation {
  static constexpr uint32_t kTag = 1;

  bool Settle(DiagramCall& call, Diagram& result) const {
    auto& [a, b, tag] = call;
    if (a > kEmptySet) SkipAbove(a, b);
    result = a == b ? kNoSet : Diagram(a);
    return a == b || a <= kEmptySet || b <= kEmptySet;
  }

  Expansion Expand(Diagram a, Diagram b) const {
    const auto [level, low, high] = store[a];
    if (level < store[b].level) return {level, {low, b}, {high, kNoSet}};
    return {level, {low, store[b].low}, {high, store[b].high}};
  }
};

// The sets of `a` that contain none of `b`.
struct NonSupersets : FamilyOperation {
  static constexpr uint32_t kTag = 2;

  bool Settle(DiagramCall& call, Diagram& result) const {
    auto& [a, b, tag] = call;
    if (a > kEmptySet) SkipAbove(a, b);
    result = a == b || b == kEmptySet ? kNoSet : Diagram(a);
    return a == b || a <= kEmptySet || b <= kEmptySet;
  }

  Expansion Expand(Diagram a, Diagram b) const {
    const auto [level, low, high] = store[a];
    if (level < store[b].level) return {level, {low, b}, {high, b}};
    return {level, {low, store[b].low}, {high, store[b].high}, /*then=*/store[b].low};
  }
};

// The sets of `a` with fewer than `bound` variables.
struct SmallSets : FamilyOperation {
  static constexpr uint32_t kTag = 3;

  static bool Settle(DiagramCall call, Diagram& result) {
    const auto [a, bound, tag] = call;
    result = bound == 0 || (bound == 1 && a != kEmptySet) ? kNoSet : Diagram(a);
    return bound <= 1 || a <= kEmptySet;
  }

  Expansion Expand(Diagram a, uint32_t bound) const {
    return {store[a].level, {store[a].low, bound}, {store[a].high, bound - 1}};
  }
};

// A function under the top one.
struct Subfunction {
  Diagram bdd;
  uint32_t branches[2] = {0, 0};  // places in the same list
  int64_t room = -1;              // the size up to which its solutions can matter
  Diagram solutions;
};

// Branches first, starting with false and true, and ending with `top` unless it is one of those.
Task<std::vector<Subfunction>> ListSubfunctions(const DiagramStore& bdds, Diagram top,
                                                Meter& meter) {
  std::vector<Subfunction> list = {{.bdd = kFalseBdd, .solutions = kNoSet},
                                   {.bdd = kTrueBdd, .solutions = kEmptySet}};
  absl::flat_hash_map<Diagram, uint32_t> places = {{kFalseBdd, 0}, {kTrueBdd, 1}};
  std::vector<Diagram> stack;
  if (top > kTrueBdd) stack.push_back(top);
  while (!stack.empty()) {
    Subfunction function{stack.back()};
    for (const bool value : {false, true}) {
      const Diagram branch = BranchOf(bdds, function.bdd, value);
      const auto place = places.find(branch);
      if (place == places.end()) {
        stack.push_back(branch);
        break;
      }
      function.branches[value ? 1 : 0] = place->second;
    }
    if (stack.back() == function.bdd) {
      places.emplace(function.bdd, list.size());
      list.push_back(function);
      stack.pop_back();
    }
    meter.Charge(10);
    co_await meter.Checkpoint();
  }
  co_return list;
}

}  // namespace

Task<Diagram> MinimalSolutions(const DiagramStore& bdds, ModuleBdd function,
                               const std::vector<bool>& usable, std::optional<int64_t> max_size,
                               DiagramStore& zdds, Meter& meter) {
  if (function.bdd % 2 != 0) co_return kEmptySet;
  if (function.bdd == kFalseBdd) co_return kNoSet;
  std::vector<Subfunction> list = co_await ListSubfunctions(bdds, function.bdd, meter);
  Holding held(meter);
  held.Set(list.capacity() * sizeof(Subfunction));
  const auto inner = std::span(list).subspan(2);
  list.back().room = std::min<int64_t>(max_size.value_or(INT32_MAX), INT32_MAX);
  for (const Subfunction& parent : std::views::reverse(inner)) {
    for (const int value : {0, 1}) {
      int64_t& room = list[parent.branches[value]].room;
      room = std::max(room, parent.room - value);
    }
  }

  FamilyOperation family{zdds};
  for (auto& [bdd, branches, room, solutions] : inner) {
    solutions = bdd % 2 != 0 ? kEmptySet : kNoSet;
    if (bdd % 2 != 0 || room <= 0) continue;
    const Diagram low = list[branches[0]].solutions;
    Diagram high = usable[bdds[bdd].level] ? list[branches[1]].solutions : kNoSet;
    if (max_size)
      high = co_await zdds.Apply(SmallSets{family},
                                 {high, static_cast<uint32_t>(room), SmallSets::kTag});
    if (function.monotone) {
      high = co_await zdds.Apply(Difference{family}, {high, low, Difference::kTag});
    } else {
      high = co_await zdds.Apply(NonSupersets{family}, {high, low, NonSupersets::kTag});
    }
    solutions = family.Join(bdds[bdd].level, low, high);
    meter.Charge(20);
    co_await meter.Checkpoint();
  }
  co_return list.back().solutions;
}

}  // namespace modelstream
