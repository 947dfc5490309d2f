#include "server/encode/automaton.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "server/encode/diagram.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

using Transition = Automaton::Transition;

class Unrolled {
 public:
  Unrolled(Expr expr, Integers& integers)
      : integers_(integers),
        logic_(integers.logic()),
        word_(integers.graph().operands(expr)),
        automaton_(Automaton::FromNumbers(integers.graph().numbers(expr))),
        steps_(word_.size()) {
    logic_.writer().Read(automaton_.transitions.size());
    const auto key = [](const Transition& t) { return std::tuple(t.from, t.value, t.to); };
    std::ranges::sort(automaton_.transitions, {}, key);
    const auto repeats = std::ranges::unique(automaton_.transitions, {}, key);
    automaton_.transitions.erase(repeats.begin(), repeats.end());
    KeepReachable();
    KeepUseful();
  }

  Lit Accepts() {
    if (!can_accept_) return kFalse;
    std::map<int64_t, Lit> reached = {{automaton_.start, kTrue}};
    for (size_t i = 0; i < word_.size(); ++i) {
      std::map<int64_t, Lit> reads;
      std::map<int64_t, std::vector<Lit>> arrivals;
      for (const auto& [from, value, to] : steps_[i]) {
        Poll();
        if (!reads.contains(value)) reads[value] = integers_.Is(word_[i], value);
        arrivals[to].push_back(logic_.And({reached[from], reads[value]}));
      }
      reached.clear();
      for (auto& [state, ways] : arrivals) reached[state] = logic_.Or(std::move(ways));
    }
    std::vector<Lit> ends;
    ends.reserve(reached.size());
    for (const auto& [state, lit] : reached) ends.push_back(lit);
    return logic_.Or(std::move(ends));
  }

  void Require() {
    const auto is_unary = [&](Expr letter) { return integers_.UnarySize(letter).has_value(); };
    const auto branches = [](const std::vector<Transition>& step) {
      const auto key = [](const Transition& t) { return std::pair(t.from, t.value); };
      return std::ranges::adjacent_find(step, {}, key) != step.end();
    };
    if (!can_accept_ || !std::ranges::all_of(word_, is_unary) ||
        std::ranges::any_of(steps_, branches)) {
      return logic_.Clause({Accepts()});
    }
    std::vector<std::vector<Lit>> columns;
    for (const Expr letter : word_) columns.push_back(integers_.UnaryOf(letter).is());
    EncodeLayers(Minimize(), columns, logic_);
  }

 private:
  bool CanRead(size_t position, int64_t value) {
    const Expr letter = word_[position];
    if (!integers_.UnarySize(letter)) return integers_.graph().bounds(letter).contains(value);
    return std::ranges::binary_search(integers_.UnaryOf(letter).values(), value);
  }

  void KeepReachable() {
    std::vector<int64_t> states = {automaton_.start};
    for (size_t i = 0; i < word_.size(); ++i) {
      for (const int64_t state : std::exchange(states, {})) {
        const auto leaving =
            std::ranges::equal_range(automaton_.transitions, state, {}, &Transition::from);
        if (!logic_.writer().Read(leaving.size())) return;
        for (const Transition& transition : leaving) {
          Poll();
          if (!CanRead(i, transition.value)) continue;
          steps_[i].push_back(transition);
          states.push_back(transition.to);
        }
      }
      std::ranges::sort(states);
      states.erase(std::unique(states.begin(), states.end()), states.end());
    }
  }

  void KeepUseful() {
    absl::flat_hash_set<int64_t> useful(automaton_.accepting.begin(), automaton_.accepting.end());
    for (size_t i = word_.size(); i-- > 0;) {
      std::erase_if(steps_[i], [&](const Transition& t) { return !useful.contains(t.to); });
      useful.clear();
      for (const Transition& transition : steps_[i]) useful.insert(transition.from);
    }
    can_accept_ = useful.contains(automaton_.start);
  }

  // Merges the states that accept the same rest of the word.
  std::vector<DiagramLayer> Minimize() {
    std::vector<DiagramLayer> layers(word_.size());
    absl::flat_hash_map<int64_t, uint32_t> below;  // by state; after the last letter, all are 0
    for (size_t i = word_.size(); i-- > 0;) {
      const std::vector<int64_t>& values = integers_.UnaryOf(word_[i]).values();
      absl::flat_hash_map<int64_t, uint32_t> nodes;
      LayerBuilder builder;
      for (auto next = steps_[i].begin(); next != steps_[i].end();) {
        const int64_t state = next->from;
        std::vector<LayerBuilder::Branch> branches;
        for (; next != steps_[i].end() && next->from == state; ++next) {
          Poll();
          branches.emplace_back(below[next->to],
                                std::ranges::lower_bound(values, next->value) - values.begin());
        }
        nodes[state] = builder.NodeFor(branches);
      }
      layers[i] = std::move(builder).Finish();
      below = std::move(nodes);
    }
    return layers;
  }

  Integers& integers_;
  Logic& logic_;
  const std::span<const Expr> word_;
  Automaton automaton_;
  // By position, the transitions that lie on an accepting run, in order.
  std::vector<std::vector<Transition>> steps_;
  bool can_accept_ = false;
};

}  // namespace

Lit AcceptsLit(Expr expr, Integers& integers) { return Unrolled(expr, integers).Accepts(); }

void RequireAccepted(Expr expr, Integers& integers) { Unrolled(expr, integers).Require(); }

}  // namespace modelstream
