// What the samplers share.

#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "server/circuit/circuit.h"
#include "server/enumerate/remainder.h"
#include "server/work/meter.h"

namespace modelstream {

// One step of SplitMix64. It is a permutation and moves 0, so the state is never all 0.
inline uint64_t MixBits(uint64_t bits) {
  bits += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

// The random bits of one draw: xoshiro256++ (Blackman and Vigna), started from a hash of the seed
// and the draw's number. No two such pairs have the same start.
class DrawBits {
 public:
  DrawBits(uint64_t seed, uint64_t draw) {
    const uint64_t key = MixBits(seed);
    state_[0] = MixBits(key ^ MixBits(draw));
    state_[1] = MixBits(key + state_[0]);
    state_[2] = MixBits(state_[0]);
    state_[3] = MixBits(state_[1]);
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
  std::array<uint64_t, 4> state_;
};

// Walks from a circuit's root to one row.
class RowDrawer {
 public:
  // The circuit has a root.
  RowDrawer(const Circuit& circuit, Meter& meter)
      : circuit_(circuit), meter_(meter), row_(circuit.num_columns()) {}

  // `goes_high(node)` makes each decision.
  template <typename Decide>
  const Row& Draw(const Decide& goes_high) {
    for (pending_.push_back(&*circuit_.root()); !pending_.empty();) {
      const Product& product = *pending_.back();
      pending_.pop_back();
      circuit_.Apply(product, row_.words());
      for (const NodeId child : circuit_.children(product)) {
        pending_.push_back(&circuit_.nodes()[child].branches[goes_high(child) ? 1 : 0]);
      }
      meter_.Charge(2 + circuit_.patches(product).size());
    }
    return row_;
  }

 private:
  const Circuit& circuit_;
  Meter& meter_;
  Row row_;
  std::vector<const Product*> pending_;
};

// Draws without repeats go on only in a circuit of the same shape, as another gives the same seed
// other rows. So this notes the shape in `left`. FAILED_PRECONDITION if its draws are from another.
absl::Status BindToCircuit(const Circuit& circuit, Remainder& left, Meter& meter);

}  // namespace modelstream
