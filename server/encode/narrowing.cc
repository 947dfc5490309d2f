#include "server/encode/narrowing.h"

#include <algorithm>
#include <map>
#include <memory>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr size_t kWidestNarrowed = 32;
constexpr size_t kMostPairsTested = 1 << 16;
constexpr int64_t kNarrowingSteps = 50'000'000;

// A relation on the variables of two columns.
struct PairTest {
  auto operator<=>(const PairTest&) const = default;

  size_t first;
  size_t second;
  const std::vector<ValueIndex>* pairs;
  bool allowed;
};

Tuples Passing(const Network& network, const Relation& wide, std::span<const PairTest> tests) {
  const size_t arity = wide.scope.size();
  const std::vector<ValueIndex>& cells = *wide.tuples;
  std::vector<bool> dropped(cells.size() / arity);
  for (const auto& [first, second, pairs, allowed] : tests) {
    const size_t stride = network.size_of(wide.scope[second]);
    std::vector<bool> listed(network.size_of(wide.scope[first]) * stride);
    for (size_t i = 0; i < pairs->size(); i += 2)
      listed[(*pairs)[i] * stride + (*pairs)[i + 1]] = true;
    for (size_t row = 0; row < dropped.size(); ++row) {
      Poll();
      const ValueIndex* const tuple = &cells[row * arity];
      if (listed[tuple[first] * stride + tuple[second]] != allowed) dropped[row] = true;
    }
  }
  if (std::ranges::count(dropped, true) == 0) return wide.tuples;
  auto kept = std::make_shared<std::vector<ValueIndex>>();
  for (size_t i = 0; i < cells.size(); ++i) {
    if (!dropped[i / arity]) kept->push_back(cells[i]);
  }
  return kept;
}

}  // namespace

std::vector<Relation> NarrowedRelations(const Network& network) {
  std::vector<Relation> relations = network.relations;
  absl::flat_hash_map<std::pair<Var, Var>, const Relation*> on_pairs;
  for (const Relation& relation : network.relations) {
    const std::vector<Var>& scope = relation.scope;
    if (scope.size() == 2 &&
        network.size_of(scope[0]) * network.size_of(scope[1]) <= kMostPairsTested) {
      on_pairs.emplace(std::pair(scope[0], scope[1]), &relation);
    }
  }
  std::map<std::tuple<Tuples, size_t, std::vector<PairTest>>, Tuples> known;
  int64_t steps = on_pairs.empty() ? 0 : kNarrowingSteps;
  for (Relation& relation : relations) {
    const size_t arity = relation.scope.size();
    if (arity < 3 || arity > kWidestNarrowed || !relation.allowed || steps <= 0) continue;
    std::vector<PairTest> tests;
    for (size_t i = 0; i < arity; ++i) {
      for (size_t j = 0; j < arity; ++j) {
        const auto found = on_pairs.find(std::pair(relation.scope[i], relation.scope[j]));
        if (found == on_pairs.end()) continue;
        tests.push_back({i, j, found->second->tuples.get(), found->second->allowed});
      }
    }
    if (tests.empty()) continue;
    const auto [result, added] = known.try_emplace({relation.tuples, arity, tests});
    if (added) {
      steps -= tests.size() * (relation.tuples->size() / arity + kMostPairsTested / 8);
      result->second = Passing(network, relation, tests);
    }
    relation.tuples = result->second;
  }
  return relations;
}

}  // namespace modelstream
