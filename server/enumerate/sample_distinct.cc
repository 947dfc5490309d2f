#include "server/enumerate/sample_distinct.h"

#include <type_traits>
#include <utility>
#include <vector>

#include "server/circuit/count.h"
#include "server/enumerate/draws.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

uint64_t LowestWord(uint64_t number) { return number; }
uint64_t LowestWord(const mpz_class& number) { return number.get_ui(); }

// A permutation of the numbers below `size`. Each round pairs them off by a random sum, and swaps
// each pair or not by a coin of its own.
template <typename Number>
class SwapOrNot {
 public:
  // A round gives a number a fresh place half of the time, whatever the size.
  static constexpr int kRounds = 96;

  SwapOrNot(const mpz_class& size, uint64_t seed) {
    size_ = Convert(size);
    for (int round = 0; round < kRounds; ++round) {
      DrawBits random(seed, round);
      // With 64 bits to spare, the remainder has no bias that could show.
      std::vector<uint64_t> words(mpz_size(size.get_mpz_t()) + 1);
      for (uint64_t& word : words) word = random();
      mpz_class sum;
      mpz_import(sum.get_mpz_t(), words.size(), -1, sizeof(uint64_t), 0, 0, words.data());
      rounds_.push_back({Convert(sum % size), random()});
    }
  }

  Number operator()(uint64_t index) const {
    Number number = index;
    Number partner = 0;
    for (const auto& [sum, key] : rounds_) {
      partner = sum - number;
      if (sum < number) partner += size_;
      const uint64_t coin = MixBits(key ^ LowestWord(std::max(number, partner)));
      if (coin >> 63 != 0) std::swap(number, partner);
    }
    return number;
  }

 private:
  static Number Convert(const mpz_class& number) {
    if constexpr (std::is_same_v<Number, mpz_class>) {
      return number;
    } else {
      return number.get_ui();
    }
  }

  Number size_;
  std::vector<std::pair<Number, uint64_t>> rounds_;
};

// The row with a given number. A product's children are the digits of its number, and a node's low
// branch has the first numbers.
class RowNumbering {
 public:
  RowNumbering(const Circuit& circuit, const RowCounts& counts, Meter& meter)
      : circuit_(circuit), counts_(counts), meter_(meter), row_(circuit.num_columns()) {}

  Task<> Prepare() {
    for (const Node& node : circuit_.nodes()) {
      low_rows_.push_back(counts_.of(node.branches[0]));
      meter_.Charge(20 + 10 * circuit_.children(node.branches[0]).size());
      co_await meter_.Checkpoint();
    }
  }

  const Row& row() const { return row_; }

  void Find(uint64_t number) { FindWithin(*circuit_.root(), number); }

  Task<> Find(mpz_class number) {
    std::vector<std::pair<const Product*, mpz_class>> pending;
    pending.emplace_back(&*circuit_.root(), std::move(number));
    mpz_class digit;
    while (!pending.empty()) {
      const Product& product = *pending.back().first;
      mpz_class rest = std::move(pending.back().second);
      pending.pop_back();
      circuit_.Apply(product, row_.words());
      for (const NodeId child : circuit_.children(product)) {
        const mpz_class& rows = counts_.of(child);
        meter_.Charge(10 + mpz_size(rest.get_mpz_t()) + mpz_size(rows.get_mpz_t()));
        mpz_tdiv_qr(rest.get_mpz_t(), digit.get_mpz_t(), rest.get_mpz_t(), rows.get_mpz_t());
        const bool high = digit >= low_rows_[child];
        if (high) digit -= low_rows_[child];
        const Product& branch = circuit_.nodes()[child].branches[high ? 1 : 0];
        if (rows.fits_ulong_p()) {
          FindWithin(branch, digit.get_ui());
        } else {
          pending.emplace_back(&branch, digit);
        }
        co_await meter_.Checkpoint();
      }
    }
  }

 private:
  // In a product whose count fits a word.
  void FindWithin(const Product& top, uint64_t number) {
    for (small_.emplace_back(&top, number); !small_.empty();) {
      auto [product, rest] = small_.back();
      small_.pop_back();
      circuit_.Apply(*product, row_.words());
      for (const NodeId child : circuit_.children(*product)) {
        const uint64_t rows = counts_.of(child).get_ui();
        const uint64_t low_rows = low_rows_[child].get_ui();
        const uint64_t digit = rest % rows;
        rest /= rows;
        const bool high = digit >= low_rows;
        small_.emplace_back(&circuit_.nodes()[child].branches[high ? 1 : 0],
                            high ? digit - low_rows : digit);
      }
      meter_.Charge(4 + circuit_.patches(*product).size());
    }
  }

  const Circuit& circuit_;
  const RowCounts& counts_;
  Meter& meter_;
  std::vector<mpz_class> low_rows_;  // by node
  std::vector<std::pair<const Product*, uint64_t>> small_;
  Row row_;
};

template <typename Number>
Task<> DrawShuffled(Problem problem, RowNumbering& numbering, const mpz_class& rows, uint64_t seed,
                    uint64_t first) {
  const SwapOrNot<Number> shuffle(rows, seed);
  constexpr bool kIsLong = std::is_same_v<Number, mpz_class>;
  const int64_t steps_per_round = kIsLong ? 10 + mpz_size(rows.get_mpz_t()) : 1;
  for (uint64_t draw = first; draw < rows; ++draw) {
    problem.meter.Charge(shuffle.kRounds * steps_per_round);
    if constexpr (kIsLong) {
      co_await numbering.Find(shuffle(draw));
    } else {
      numbering.Find(shuffle(draw));
    }
    co_await problem.meter.Checkpoint();
    problem.rows.Add(numbering.row());
  }
}

}  // namespace

Task<absl::Status> DrawDistinct(Problem problem, std::shared_ptr<const Circuit> circuit,
                                uint64_t seed, uint64_t first) {
  if (!circuit->root()) co_return absl::OkStatus();
  // The numbering holds as many counts again.
  const auto counts = co_await RowCounts::Of(*circuit, problem.max_bytes / 2, problem.meter);
  CO_RETURN_IF_ERROR(counts.status());
  RowNumbering numbering(*circuit, *counts, problem.meter);
  co_await numbering.Prepare();
  const mpz_class rows = counts->of(*circuit->root());
  const auto draw = rows.fits_ulong_p() ? DrawShuffled<uint64_t> : DrawShuffled<mpz_class>;
  co_await draw(problem, numbering, rows, seed, first);
  co_return absl::OkStatus();
}

}  // namespace modelstream
