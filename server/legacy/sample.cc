#include "server/legacy/sample.h"

#include <random>
#include <vector>

#include "server/circuit/count.h"
#include "server/theory/status_macros.h"

namespace modelstream::legacy {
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
                               uint64_t seed) {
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

  std::mt19937_64 random(seed);
  const auto goes_high = [&](NodeId node) {
    uint64_t bits = random();
    if (bits != first_digits[node]) return bits > first_digits[node];
    mpz_class share = low_rows(node);
    uint64_t digits = TakeDigits(share, counts->of(node));
    for (; bits == digits; bits = random()) digits = TakeDigits(share, counts->of(node));
    return bits > digits;
  };
  Row row(problem.columns.size());
  std::vector<const Product*> pending;
  for (;;) {
    for (pending.push_back(&*circuit->root()); !pending.empty();) {
      const Product& product = *pending.back();
      pending.pop_back();
      circuit->Apply(product, row.words());
      for (const NodeId child : circuit->children(product)) {
        pending.push_back(&circuit->nodes()[child].branches[goes_high(child) ? 1 : 0]);
      }
      problem.meter.Charge(2 + circuit->patches(product).size());
    }
    co_await problem.meter.Checkpoint();
    problem.rows.Add(row);
  }
}

}  // namespace modelstream::legacy
