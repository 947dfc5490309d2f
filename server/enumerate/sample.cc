#include "server/enumerate/sample.h"

#include <vector>

#include "server/circuit/count.h"
#include "server/enumerate/draws.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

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
  RowDrawer drawer(*circuit, problem.meter);
  for (uint64_t draw = first;; ++draw) {
    DrawBits random(seed, draw);
    const Row& row = drawer.Draw([&](NodeId node) { return goes_high(node, random); });
    co_await problem.meter.Checkpoint();
    problem.rows.Add(row);
  }
}

}  // namespace modelstream
