#include "server/analysis/elimination.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <tuple>

#include "absl/container/flat_hash_set.h"
#include "server/theory/row.h"

namespace modelstream {
namespace {

constexpr int64_t kStepsPerLookup = 2;

// Unordered pairs of vertices: a matrix of bits while that fits the processor's cache.
class EdgeSet {
 public:
  explicit EdgeSet(Var num_vars)
      : side_(num_vars <= kMostInMatrix ? num_vars.value() : 0), matrix_(side_ * side_ / 64 + 1) {}

  bool Has(Var a, Var b) const {
    if (side_ == 0) return pairs_.contains(Key(a, b));
    return (matrix_[(a * side_ + b) / 64] & BitOf(a * side_ + b)) != 0;
  }

  // False if it was there.
  bool Add(Var a, Var b) {
    if (side_ == 0) return pairs_.insert(Key(a, b)).second;
    if (Has(a, b)) return false;
    for (const size_t cell : {a * side_ + b, b * side_ + a}) matrix_[cell / 64] |= BitOf(cell);
    return true;
  }

 private:
  static constexpr Var kMostInMatrix = 2048;

  static uint64_t Key(Var a, Var b) { return uint64_t{std::min(a, b)} << 32 | std::max(a, b); }

  const size_t side_;
  std::vector<Word> matrix_;
  absl::flat_hash_set<uint64_t> pairs_;
};

class FillGraph {
 public:
  FillGraph(Var num_vars, const std::vector<bool>& late, Meter& meter)
      : late_(late), meter_(meter), vertices_(num_vars), edges_(num_vars) {}

  // Makes `var` adjacent to each of `others`.
  void Join(Var var, std::span<const Var> others) {
    meter_.Charge(kStepsPerLookup * others.size());
    for (const Var other : others) {
      if (edges_.Add(var, other)) AddEdge(var, other);
    }
  }

  // Removes a vertex whose neighbours form a clique.
  void Remove(Var var) {
    vertices_[var].eliminated = true;
    for (const Var neighbour : Neighbours(var)) {
      --vertices_[neighbour].degree;
      vertices_[neighbour].triangles -= vertices_[var].degree - 1;
      Touch(neighbour);
    }
  }

  std::vector<Var>& Neighbours(Var var) {
    std::vector<Var>& neighbours = vertices_[var].neighbours;
    if (neighbours.size() > vertices_[var].degree) {
      std::erase_if(neighbours, [&](Var other) { return vertices_[other].eliminated; });
    }
    return neighbours;
  }

  void Touch(Var var) {
    if (!std::exchange(vertices_[var].touched, true)) touched_.push_back(var);
  }

  // The vertex with the least fill, and of those the least degree. There must be one.
  Var Best() {
    meter_.Charge(8 * (1 + touched_.size()));
    for (const Var var : touched_) {
      vertices_[var].touched = false;
      queue_.push(RankOf(var));
    }
    touched_.clear();
    for (;; queue_.pop()) {
      const Var var = std::get<3>(queue_.top());
      if (!vertices_[var].eliminated && queue_.top() == RankOf(var)) return var;
    }
  }

 private:
  using Rank = std::tuple<bool, int64_t, uint32_t, Var>;

  struct Vertex {
    std::vector<Var> neighbours;  // may still list eliminated ones
    int64_t triangles = 0;
    uint32_t degree = 0;
    bool eliminated = false;
    bool touched = false;
  };

  Rank RankOf(Var var) const {
    const int64_t degree = vertices_[var].degree;
    return {!late_.empty() && late_[var], degree * (degree - 1) / 2 - vertices_[var].triangles,
            degree, var};
  }

  void AddEdge(Var a, Var b) {
    if (vertices_[a].degree > vertices_[b].degree) std::swap(a, b);
    meter_.Charge(kStepsPerLookup * (4 + vertices_[a].degree));
    int64_t triangles = 0;
    for (const Var common : Neighbours(a)) {
      if (!edges_.Has(b, common)) continue;
      ++triangles;
      ++vertices_[common].triangles;
      Touch(common);
    }
    for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
      vertices_[from].neighbours.push_back(to);
      vertices_[from].triangles += triangles;
      ++vertices_[from].degree;
      Touch(from);
    }
  }

  const std::vector<bool>& late_;
  Meter& meter_;
  std::vector<Vertex> vertices_;
  EdgeSet edges_;
  std::vector<Var> touched_;
  std::priority_queue<Rank, std::vector<Rank>, std::greater<>> queue_;
};

// Returns false if the steps pass the deadline.
Task<bool> AddCliques(const ListOfLists<Var>& cliques, FillGraph& graph, int64_t deadline,
                      Meter& meter) {
  for (const auto clique : cliques) {
    for (size_t i = 1; i < clique.size(); ++i) {
      graph.Join(clique[i], clique.first(i));
      if (meter.steps() > deadline) co_return false;
      co_await meter.Checkpoint();
    }
  }
  co_return true;
}

void FindParents(Elimination& elimination) {
  std::vector<uint32_t> bag_of(elimination.order.size());
  for (uint32_t bag = 0; bag < bag_of.size(); ++bag) bag_of[elimination.order[bag]] = bag;
  for (const auto separator : elimination.separators) {
    uint32_t parent = Elimination::kNoParent;
    for (const Var var : separator) parent = std::min(parent, bag_of[var]);
    elimination.parents.push_back(parent);
  }
}

// The tree of bags, from which bags can be taken away.
class Forest {
 public:
  struct Visit {
    uint32_t bag;
    uint32_t from;  // an index into the same list
    uint32_t distance;
  };

  Forest(const std::vector<uint32_t>& parents, Meter& meter)
      : meter_(meter), taken_(parents.size()) {
    adjacent_ = ListOfLists<uint32_t>::Grouped(parents.size(), [&](const auto& add) {
      for (uint32_t bag = 0; bag < parents.size(); ++bag) {
        if (parents[bag] == Elimination::kNoParent) continue;
        add(bag, parents[bag]);
        add(parents[bag], bag);
      }
    });
  }

  void Take(uint32_t bag) { taken_[bag] = true; }

  // The bags still connected to `start`, nearest first, up to a distance.
  std::vector<Visit> Around(uint32_t start, uint32_t radius) const {
    std::vector<Visit> visits = {{start, 0, 0}};
    for (uint32_t i = 0; i < visits.size() && visits[i].distance < radius; ++i) {
      for (const uint32_t bag : adjacent_[visits[i].bag]) {
        if (taken_[bag] || bag == visits[visits[i].from].bag) continue;
        visits.push_back({bag, i, visits[i].distance + 1});
      }
    }
    meter_.Charge(2 * visits.size());
    return visits;
  }

  // The bag that leaves no piece larger than half of the tree around `start`.
  uint32_t Centroid(uint32_t start) const {
    const std::vector<Visit> visits = Around(start, UINT32_MAX);
    std::vector<uint32_t> sizes(visits.size(), 1);
    size_t i = visits.size() - 1;
    for (; 2 * sizes[i] <= visits.size(); --i) sizes[visits[i].from] += sizes[i];
    return visits[i].bag;
  }

 private:
  Meter& meter_;
  ListOfLists<uint32_t> adjacent_;
  std::vector<bool> taken_;
};

}  // namespace

Task<std::optional<Elimination>> EliminateByMinFill(const Graph& input, uint32_t max_width,
                                                    int64_t max_steps, Meter& meter) {
  const Var num_vars = input.num_vars;
  const int64_t deadline = meter.steps() + max_steps;
  for (const auto scope : input.scopes) {
    if (scope.size() > size_t{max_width} + 1) co_return std::nullopt;
  }
  FillGraph graph(num_vars, input.late, meter);
  for (Var var = 0; var < num_vars; ++var) graph.Touch(var);
  bool in_time = co_await AddCliques(input.scopes, graph, deadline, meter);

  Elimination elimination;
  while (in_time && elimination.order.size() < num_vars) {
    const Var var = graph.Best();
    std::vector<Var>& neighbours = graph.Neighbours(var);
    if (neighbours.size() > max_width) co_return std::nullopt;
    std::ranges::sort(neighbours);
    elimination.order.push_back(var);
    elimination.separators.Add(neighbours);
    elimination.width = std::max<uint32_t>(elimination.width, neighbours.size());
    ListOfLists<Var> clique;
    clique.Add(neighbours);
    in_time = co_await AddCliques(clique, graph, deadline, meter);
    if (in_time) graph.Remove(var);
    co_await meter.Checkpoint();
  }
  if (!in_time) co_return std::nullopt;
  FindParents(elimination);
  co_return elimination;
}

std::vector<uint32_t> DepthsFromCentre(const Elimination& elimination, Meter& meter) {
  // Finding a new centre in each piece keeps a long thin tree shallow, but leaves the piece with
  // one more boundary, which can multiply its cases by 2^width. So wide trees do it less often.
  const uint32_t radius = std::max(1U, (1U << std::min(elimination.width, 30U)) / 4);

  std::vector<uint32_t> depths(elimination.order.size(), UINT32_MAX);
  Forest forest(elimination.parents, meter);
  std::vector<std::pair<uint32_t, uint32_t>> pieces;  // a bag in it, and the depth of its centre
  for (uint32_t bag = 0; bag < depths.size(); ++bag) {
    if (elimination.parents[bag] == Elimination::kNoParent) pieces.emplace_back(bag, 0);
  }
  while (!pieces.empty()) {
    const auto [start, depth] = pieces.back();
    pieces.pop_back();
    for (const auto& [bag, from, distance] : forest.Around(forest.Centroid(start), radius)) {
      if (distance == radius) {
        pieces.emplace_back(bag, depth + radius);
        continue;
      }
      forest.Take(bag);
      const auto reach = [&, at = depth + distance](Var var) {
        depths[var] = std::min(depths[var], at);
      };
      reach(elimination.order[bag]);
      std::ranges::for_each(elimination.separators[bag], reach);
    }
  }
  return depths;
}

}  // namespace modelstream
