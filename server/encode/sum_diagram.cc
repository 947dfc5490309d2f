#include "server/encode/sum_diagram.h"

#include <algorithm>
#include <utility>

#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr Wide kBeyondAnySum = Wide{1} << 120;

}  // namespace

SumDiagram::SumDiagram(std::vector<std::vector<Stair>> terms, Nodes nodes)
    : terms_(std::move(terms)),
      kind_(nodes),
      greatest_(terms_.size() + 1),
      known_(terms_.size()),
      lits_{kFalse, kTrue} {
  for (size_t level = terms_.size(); level-- > 0;) {
    greatest_[level] = greatest_[level + 1] + terms_[level].back().height;
    terms_[level].insert(terms_[level].begin(), {0, kTrue});
  }
  edges_.Add({});
  edges_.Add({});
}

std::optional<SumDiagram::Interval> SumDiagram::Find(size_t level, Wide most) const {
  if (most < 0) return Interval{-kBeyondAnySum, -1, kNever};
  if (most >= greatest_[level]) return Interval{greatest_[level], kBeyondAnySum, kAlways};
  const auto found = known_[level].lower_bound(most);
  if (found == known_[level].end() || found->second.low > most) return std::nullopt;
  return found->second;
}

std::optional<SumDiagram::Node> SumDiagram::Build(Wide most, int64_t& edges) {
  // A node under construction, on the level that is its place in the stack.
  struct Frame {
    Wide most;
    Interval interval{-kBeyondAnySum, kBeyondAnySum};
    size_t next_stair = 0;
    std::vector<Edge> edges;
  };
  std::vector<Frame> stack;
  if (!Find(0, most)) stack.push_back({most});
  while (!stack.empty()) {
    Poll(8);
    const size_t level = stack.size() - 1;
    const std::vector<Stair>& stairs = terms_[level];
    Frame& frame = stack.back();
    if (frame.next_stair == stairs.size()) {
      frame.interval.node = frame.edges.size() == 1 ? frame.edges[0].child : edges_.size();
      if (frame.edges.size() > 1) edges_.Add(frame.edges);
      known_[level].emplace(frame.interval.high, frame.interval);
      stack.pop_back();
      continue;
    }
    const Stair first = stairs[frame.next_stair];
    const std::optional<Interval> child = Find(level + 1, frame.most - first.height);
    if (!child) {
      stack.push_back({frame.most - first.height});
      continue;
    }
    if (--edges < 0) return std::nullopt;
    const auto end = std::ranges::partition_point(
        stairs, [&](const Stair& stair) { return frame.most - stair.height >= child->low; });
    frame.next_stair = end - stairs.begin();
    frame.interval.low = std::max(frame.interval.low, child->low + std::prev(end)->height);
    frame.interval.high = std::min(frame.interval.high, child->high + first.height);
    frame.edges.push_back({first.reached, child->node});
  }
  lits_.resize(edges_.size());
  return Find(0, most)->node;
}

Lit SumDiagram::Write(std::span<const Edge> edges, Logic& logic) const {
  const auto child = [&](size_t i) { return *lits_[edges[i].child]; };
  if (edges.size() == 2 && child(0) == kTrue) return logic.Or({~edges[1].reached, child(1)});
  if (edges.size() == 2 && child(1) == kFalse) return logic.And({~edges[1].reached, child(0)});
  const Lit node = logic.NewHelper();
  for (size_t i = 0; i < edges.size(); ++i) {
    logic.Clause({~node, ~edges[i].reached, child(i)});
    // The last child implies the first, but a gate must have an output for any inputs.
    const Lit unless = kind_ == Nodes::kGates ? ~child(0) : kFalse;
    logic.Clause({node, ~child(i), i + 1 < edges.size() ? edges[i + 1].reached : unless});
  }
  return node;
}

Lit SumDiagram::LitOf(Node root, Logic& logic) {
  std::vector<Node> stack = {root};
  while (!stack.empty()) {
    Poll();
    const Node node = stack.back();
    const size_t depth = stack.size();
    for (const Edge edge : lits_[node] ? std::span<const Edge>() : edges_[node]) {
      if (!lits_[edge.child]) stack.push_back(edge.child);
    }
    if (stack.size() > depth) continue;
    if (!lits_[node]) lits_[node] = Write(edges_[node], logic);
    stack.pop_back();
  }
  return *lits_[root];
}

void SumDiagram::Require(Node root, Logic& logic) {
  for (; !lits_[root]; root = edges_[root].front().child) {
    for (const Edge edge : edges_[root].subspan(1)) {
      logic.Clause({~edge.reached, LitOf(edge.child, logic)});
    }
  }
  logic.Clause({*lits_[root]});
}

void SumDiagram::Forbid(Node root, Logic& logic) {
  for (; !lits_[root]; root = edges_[root].back().child) {
    const std::span<const Edge> edges = edges_[root];
    for (size_t i = 1; i < edges.size(); ++i) {
      logic.Clause({edges[i].reached, ~LitOf(edges[i - 1].child, logic)});
    }
  }
  logic.Clause({~*lits_[root]});
}

}  // namespace modelstream
