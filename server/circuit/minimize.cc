#include "server/circuit/minimize.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace modelstream {
namespace {

// Which values each column can take: a row of those that can be false, then one for true.
using ValueRange = std::vector<Word>;

class Minimizer {
 public:
  Minimizer(const Circuit& circuit, const Row& given, bool maximal, Budget budget, Meter& meter)
      : circuit_(circuit),
        given_(given.words()),
        maximal_(maximal),
        deadline_(meter.steps() + budget.steps),
        max_bytes_(budget.bytes),
        meter_(meter),
        words_(given_.size()),
        builder_(circuit.num_columns()),
        minimal_(circuit.nodes().size()),
        certain_(2 * words_),
        possible_(2 * words_) {}

  Task<std::optional<Circuit>> Run() {
    std::optional<Product> root;
    if (circuit_.root()) root = co_await Minimize(*circuit_.root());
    if (given_up_) co_return std::nullopt;
    co_return std::move(builder_).Finish(root);
  }

 private:
  // What a search among the lowered rows found.
  static constexpr Column kNoRow = UINT32_MAX;
  static constexpr Column kCertainRow = UINT32_MAX - 1;  // any other: a column that is in doubt

  // What is left of some rows. `rows` is absent if none is, and also if all are.
  struct Remainder {
    bool intact;
    std::optional<Product> rows;
  };

  const Circuit& draft() const { return builder_.draft(); }

  bool OverBudget() {
    const int64_t bytes = draft().bytes() + ranges_.size() * sizeof(Word);
    given_up_ |= meter_.steps() > deadline_ || bytes > max_bytes_;
    return given_up_;
  }

  Task<Product> Minimize(Product product) {
    for (const NodeId child : circuit_.children(product)) {
      if (!minimal_[child]) minimal_[child] = co_await MinimizeNode(circuit_.nodes()[child]);
    }
    builder_.Open();
    for (const Patch& patch : circuit_.patches(product)) builder_.AddPatch(patch);
    for (const NodeId child : circuit_.children(product)) builder_.AddProduct(*minimal_[child]);
    meter_.Charge(20 + 4 * circuit_.children(product).size());
    co_return builder_.Close();
  }

  Task<Product> MinimizeNode(const Node& node) {
    co_await meter_.Checkpoint();
    if (OverBudget()) co_return Product();
    const Product lowered = co_await Minimize(node.branches[maximal_ ? 1 : 0]);
    // Often what the raised branch fixes outright is already too much, and its inside can be
    // spared.
    const Product& whole = node.branches[maximal_ ? 0 : 1];
    ValueRange range(2 * words_, ~Word{0});
    for (const Patch& patch : circuit_.patches(whole)) Narrow(patch, range);
    if (Compare(lowered, range) == kCertainRow) co_return lowered;

    std::optional<Product> raised = co_await Minimize(whole);
    std::ranges::fill(range, 0);
    Include(*raised, range);
    std::vector<NodeId> pending(draft().children(*raised).begin(), draft().children(*raised).end());
    const Remainder left = co_await Subtract(lowered, *raised, range, pending);
    if (!left.intact) raised = left.rows;
    co_return maximal_ ? builder_.Either(node.column, raised, lowered)
                       : builder_.Either(node.column, lowered, raised);
  }

  // Of the rows made of the values in `fixed` and the `pending` nodes, those that are above no row
  // of `lowered`. `range` covers these, and the values fixed on the way here.
  Task<Remainder> Subtract(Product lowered, Product fixed, const ValueRange& range,
                           const std::vector<NodeId>& pending) {
    co_await meter_.Checkpoint();
    const Column doubt = Compare(lowered, range);
    if (doubt == kNoRow || OverBudget()) co_return Remainder{true};
    if (doubt == kCertainRow) co_return Remainder{false};

    const auto place = std::ranges::find_if(
        pending, [&](NodeId id) { return (RangeOf(id)[doubt / 64] & BitOf(doubt)) != 0; });
    const NodeId id = *place;
    const Node node = draft().nodes()[id];
    std::vector<NodeId> rest(pending.begin(), place);
    rest.insert(rest.end(), place + 1, pending.end());
    meter_.Charge(60 + 2 * pending.size() + 2 * words_);

    Remainder parts[2];
    std::vector<NodeId> inner[2] = {rest, rest};
    for (const int value : {0, 1}) {
      const Product& branch = node.branches[value];
      if (given_up_) co_return Remainder{true};
      ValueRange narrower = range;
      for (size_t i = 0; i < 2 * words_; ++i) narrower[i] &= ~RangeOf(id)[i];
      Include(branch, narrower);
      for (const NodeId child : draft().children(branch)) inner[value].push_back(child);
      parts[value] = co_await Subtract(lowered, branch, narrower, inner[value]);
    }
    if (parts[0].intact && parts[1].intact) co_return Remainder{true};
    for (const int value : {0, 1}) {
      if (!parts[value].intact) continue;
      OpenWithValuesOf(node.branches[value]);
      for (const NodeId child : inner[value]) builder_.AddChild(child);
      parts[value].rows = builder_.Close();
    }
    if (!parts[0].rows && !parts[1].rows) co_return Remainder{false};
    const Product either = builder_.Either(node.column, parts[0].rows, parts[1].rows);
    OpenWithValuesOf(fixed);
    builder_.AddProduct(either);
    co_return Remainder{false, builder_.Close()};
  }

  void OpenWithValuesOf(const Product& product) {
    builder_.Open();
    for (const Patch& patch : draft().patches(product)) builder_.AddPatch(patch);
  }

  void Narrow(const Patch& patch, ValueRange& range) const {
    range[patch.word] &= ~patch.bits;
    range[words_ + patch.word] &= ~(patch.mask & ~patch.bits);
  }

  const Word* RangeOf(NodeId node) const { return &ranges_[2 * words_ * node]; }

  void Include(const Product& product, ValueRange& range) {
    while (ranges_.size() < 2 * words_ * draft().nodes().size() && !OverBudget()) {
      ValueRange own(2 * words_);
      for (const Product& branch : draft().nodes()[ranges_.size() / (2 * words_)].branches) {
        IncludeKnown(branch, own);
      }
      ranges_.insert(ranges_.end(), own.begin(), own.end());
    }
    if (!given_up_) IncludeKnown(product, range);
  }

  void IncludeKnown(const Product& product, ValueRange& range) {
    for (const Patch& patch : draft().patches(product)) {
      range[patch.word] |= patch.mask & ~patch.bits;
      range[words_ + patch.word] |= patch.bits;
    }
    for (const NodeId child : draft().children(product)) {
      for (size_t i = 0; i < 2 * words_; ++i) range[i] |= RangeOf(child)[i];
    }
    meter_.Charge(1 + words_ * draft().children(product).size());
  }

  // Looks for a row of `lowered` below all the rows in `range`, or else below some.
  Column Compare(const Product& lowered, const ValueRange& range) {
    if (given_up_) return kNoRow;
    for (size_t i = 0; i < words_; ++i) {
      const Word can_be_false = range[i];
      const Word can_be_true = range[words_ + i];
      // A lowered value is below anything, except in a given column.
      const Word free_false = maximal_ ? 0 : ~given_[i];
      const Word free_true = maximal_ ? ~given_[i] : 0;
      possible_[i] = can_be_false | free_false;
      possible_[words_ + i] = can_be_true | free_true;
      certain_[i] = ~can_be_true | free_false;
      certain_[words_ + i] = ~can_be_false | free_true;
    }
    meter_.Charge(4 + 2 * words_);
    visits_.resize(draft().nodes().size());
    ++search_;
    return Find(lowered, 0);
  }

  Column Find(const Product& product, int depth) {
    Column found = kCertainRow;
    meter_.Charge(1 + draft().patches(product).size());
    for (const auto [mask, bits, word] : draft().patches(product)) {
      const auto outside = [&, falses = mask & ~bits, trues = bits,
                            i = word](const ValueRange& range) {
        return (falses & ~range[i]) | (trues & ~range[words_ + i]);
      };
      if (outside(possible_) != 0) return kNoRow;
      if (const Word doubts = outside(certain_); doubts != 0 && found == kCertainRow) {
        found = word * 64 + std::countr_zero(doubts);
      }
    }
    given_up_ |= depth > kDeepestCircuit;
    if (given_up_) return kNoRow;
    for (const NodeId child : draft().children(product)) {
      if (visits_[child].search != search_) {
        const auto& branches = draft().nodes()[child].branches;
        Column best = Find(branches[maximal_ ? 1 : 0], depth + 1);
        if (best != kCertainRow) {
          const Column other = Find(branches[maximal_ ? 0 : 1], depth + 1);
          if (best == kNoRow || other == kCertainRow) best = other;
        }
        visits_[child] = {search_, best};
      }
      if (visits_[child].found == kNoRow) return kNoRow;
      if (found == kCertainRow) found = visits_[child].found;
    }
    return found;
  }

  struct Visit {
    uint64_t search = 0;
    Column found = kNoRow;
  };

  const Circuit& circuit_;
  const std::span<const Word> given_;
  const bool maximal_;
  const int64_t deadline_;
  const int64_t max_bytes_;
  Meter& meter_;
  const size_t words_;
  bool given_up_ = false;

  CircuitBuilder builder_;
  std::vector<std::optional<Product>> minimal_;  // by node of the old circuit
  std::vector<Word> ranges_;                     // by node of the new one

  // The values that a lowered row may have if it is to be below every row in question, or some.
  ValueRange certain_;
  ValueRange possible_;
  std::vector<Visit> visits_;
  uint64_t search_ = 0;
};

}  // namespace

Task<std::optional<Circuit>> KeepMinimalRows(const Circuit& circuit, const Row& given, bool maximal,
                                             Budget budget, Meter& meter) {
  Minimizer minimizer(circuit, given, maximal, budget, meter);
  co_return co_await minimizer.Run();
}

}  // namespace modelstream
