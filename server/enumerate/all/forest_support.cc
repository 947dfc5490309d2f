#include "server/enumerate/all/forest_support.h"

#include <algorithm>
#include <bit>

namespace modelstream {
namespace {

int64_t NarrowingSteps(size_t tuples) { return 2 + std::bit_width(tuples); }

}  // namespace

ForestSupport::ForestSupport(const ConstraintForest& forest, Meter& meter)
    : forest_(forest),
      meter_(meter),
      live_(forest.variables.size()),
      states_(forest.factors.size()) {
  starts_.reserve(forest.variables.size());
  for (const Csp::Variable& variable : forest.variables) {
    starts_.push_back(is_live_.size());
    is_live_.resize(is_live_.size() + variable.size);
  }
  meter.Charge(live_.size() + states_.size());
}

Task<bool> ForestSupport::Establish(const Assignment& assignment) {
  for (Var var = 0; var < live_.size(); ++var) {
    const Csp::Variable& variable = forest_.variables[var];
    live_[var].clear();
    for (const ValueIndex value : variable.values) {
      const bool possible = !assignment.is_false(variable.LitOf(value));
      is_live_[starts_[var] + value] = possible;
      if (possible) live_[var].push_back(value);
    }
    meter_.Charge(1 + variable.values.size());
    co_await meter_.Checkpoint();
  }
  for (uint32_t factor = states_.size(); factor-- > 0;) {
    Survey(factor);
    if (!Revise(factor)) co_return false;
    co_await meter_.Checkpoint();
  }
  co_return true;
}

ForestSupport::Prefix ForestSupport::Extend(uint32_t factor, size_t place, const Prefix& prefix,
                                            ValueIndex value) const {
  meter_.Charge(NarrowingSteps(prefix.tuples.end - prefix.tuples.begin));
  return {forest_.factors[factor].table.With(prefix.tuples, place, value),
          prefix.odd != (value % 2 != 0)};
}

// The prefix is of the variables before `place`, and its children's values are live.
bool ForestSupport::CanComplete(uint32_t factor, size_t place, const Prefix& prefix) const {
  const ConstraintForest::Factor& constraint = forest_.factors[factor];
  const State& state = states_[factor];
  const size_t first = state.cut.tuples.begin;
  const uint32_t listed =
      state.live_before[prefix.tuples.end - first] - state.live_before[prefix.tuples.begin - first];
  if (constraint.allowed) return listed > 0;
  const auto& ways = state.ways[place - constraint.first_child()];
  return listed < (constraint.odd ? ways[*constraint.odd != prefix.odd ? 1 : 0]
                                  : uint64_t{ways[0]} + ways[1]);
}

// The live values of the factor's children are final.
void ForestSupport::Survey(uint32_t factor) {
  const ConstraintForest::Factor& constraint = forest_.factors[factor];
  const std::vector<Var>& scope = constraint.table.scope();
  const size_t first_child = constraint.first_child();
  State& state = states_[factor];
  state.cut = {constraint.table.all(), false};
  for (size_t place = 0; place < constraint.num_cut; ++place) {
    state.cut = Extend(factor, place, state.cut, live_[scope[place]][0]);
  }

  state.live_before.assign(1, 0);
  for (size_t tuple = state.cut.tuples.begin; tuple < state.cut.tuples.end; ++tuple) {
    size_t place = first_child;
    while (place < scope.size() && IsLive(scope[place], constraint.table[tuple][place])) ++place;
    state.live_before.push_back(state.live_before.back() + (place == scope.size() ? 1 : 0));
    meter_.Charge(1 + place - first_child);
  }
  meter_.Charge(1 + scope.size());
  if (constraint.allowed) return;

  state.ways.assign(scope.size() - first_child + 1, {1, 0});
  for (size_t child = scope.size() - first_child; child-- > 0;) {
    const Var var = scope[first_child + child];
    // A parity matters only among two-valued variables.
    const uint64_t odd = forest_.variables[var].two_valued() && IsLive(var, 1) ? 1 : 0;
    const uint64_t even = live_[var].size() - odd;
    const auto& later = state.ways[child + 1];
    for (const int parity : {0, 1}) {
      state.ways[child][parity] =
          std::min<uint64_t>(even * later[parity] + odd * later[1 - parity], UINT32_MAX);
    }
  }
}

// Drops the parent's values that the factor cannot complete. False if nothing is left.
bool ForestSupport::Revise(uint32_t factor) {
  const ConstraintForest::Factor& constraint = forest_.factors[factor];
  const auto fails = [&](ValueIndex value) {
    return !CanComplete(factor, constraint.first_child(), Above(factor, value));
  };
  if (!constraint.has_parent) return !fails(0);
  const Var parent = constraint.parent();
  std::erase_if(live_[parent], [&](ValueIndex value) {
    const bool dead = fails(value);
    is_live_[starts_[parent] + value] = !dead;
    return dead;
  });
  return !live_[parent].empty();
}

ForestSupport::Prefix ForestSupport::Above(uint32_t factor, ValueIndex of_parent) const {
  const ConstraintForest::Factor& constraint = forest_.factors[factor];
  const Prefix& cut = states_[factor].cut;
  return constraint.has_parent ? Extend(factor, constraint.num_cut, cut, of_parent) : cut;
}

std::optional<ForestSupport::Option> ForestSupport::Next(Options& options) const {
  const ConstraintForest::Factor& constraint = forest_.factors[options.factor];
  const Var var = constraint.table.scope()[options.place];
  SortedTable::Range& left = options.prefix.tuples;
  while (constraint.allowed ? !left.empty() : options.tried < live_[var].size()) {
    const ValueIndex value = constraint.allowed ? constraint.table[left.begin][options.place]
                                                : live_[var][options.tried++];
    const Prefix prefix = Extend(options.factor, options.place, options.prefix, value);
    if (!prefix.tuples.empty()) left.begin = prefix.tuples.end;
    if (IsLive(var, value) && CanComplete(options.factor, options.place + 1, prefix)) {
      return Option{value, prefix};
    }
  }
  return std::nullopt;
}

double ForestSupport::Steps(const ConstraintForest& forest) {
  double steps = 0;
  for (const Csp::Variable& variable : forest.variables) steps += 1.0 + variable.size;
  return steps + static_cast<double>(forest.size) * (1 + NarrowingSteps(forest.size));
}

}  // namespace modelstream
