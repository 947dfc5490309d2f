#include "server/enumerate/sample.h"

#include <array>
#include <bit>
#include <vector>

#include "server/circuit/count.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// The random bits of one draw: xoshiro256++ (Blackman and Vigna), started from a hash of the seed
// and the draw's number. No two such pairs have the same start.
class DrawBits {
 public:
  DrawBits(uint64_t seed, uint64_t draw) {
    const uint64_t key = Mix(seed);
    state_[0] = Mix(key ^ Mix(draw));
    state_[1] = Mix(key + state_[0]);
    state_[2] = Mix(state_[0]);
    state_[3] = Mix(state_[1]);
  }

  uint64_t operator()() {
    auto& [a, b, c, d] = state_;
    const uint64_t bits = std::rotl(a + d, 23) + a;
    const uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return bits;
  }

 private:
  // One step of SplitMix64. It is a permutation and moves 0, so the state is never all 0.
  static uint64_t Mix(uint64_t bits) {
    bits += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  std::array<uint64_t, 4> state_;
};

// The next 64 binary digits of `numerator / denominator`, which is below 1 and loses them.
uint64_t TakeDigits(mpz_class& numerator, const mpz_class& denominator) {
  numerator <<= 64;
  const mpz_class digits = numerator / denominator;
  numerator %= denominator;
  return digits.get_ui();
}

}  // namespace

Task<absl::Status> DrawSamples(Problem problem, std::shared_ptr<const Circuit> circuit,
                               uint64_t seed, uint64_t first) {
  if (!circuit->root()) co_return absl::OkStatus();
  const auto counts = co_await RowCounts::Of(*circuit, problem.max_bytes, problem.meter);
  CO_RETURN_IF_ERROR(counts.status());
  const auto low_rows = [&](NodeId node) { return counts->of(circuit->nodes()[node].branches[0]); };
  std::vector<uint64_t> first_digits;
  for (NodeId node = 0; node < circuit->nodes().size(); ++node) {
    mpz_class share = low_rows(node);
    first_digits.push_back(TakeDigits(share, counts->of(node)));
    problem.meter.Charge(100);
    co_await problem.meter.Checkpoint();
  }

  const auto goes_high = [&](NodeId node, DrawBits& random) {
    uint64_t bits = random();
    if (bits != first_digits[node]) return bits > first_digits[node];
    mpz_class share = low_rows(node);
    uint64_t digits = TakeDigits(share, counts->of(node));
    for (; bits == digits; bits = random()) digits = TakeDigits(share, counts->of(node));
    return bits > digits;
  };
  Row row(problem.columns.size());
  std::vector<const Product*> pending;
  for (uint64_t draw = first;; ++draw) {
    DrawBits random(seed, draw);
    for (pending.push_back(&*circuit->root()); !pending.empty();) {
      const Product& product = *pending.back();
      pending.pop_back();
      circuit->Apply(product, row.words());
      for (const NodeId child : circuit->children(product)) {
        pending.push_back(&circuit->nodes()[child].branches[goes_high(child, random) ? 1 : 0]);
      }
      problem.meter.Charge(2 + circuit->patches(product).size());
    }
    co_await problem.meter.Checkpoint();
    problem.rows.Add(row);
  }
}

}  // namespace modelstream
