// Collects the costs of literals, and sees whether their sum could overflow.

#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "server/theory/literal.h"

namespace modelstream {

// Holds every sum of 64-bit costs that a theory can have.
using WideCost = __int128;

class CostTable {
 public:
  // For so many costs, so that no Add has to move the earlier ones.
  void Reserve(size_t count) {
    costs_.reserve(count);
    by_index_.reserve(count);
  }

  // INVALID_ARGUMENT if the literal already has a cost.
  absl::Status Add(Lit lit, int64_t cost);

  // Whether the sum fits 64 signed bits under every assignment. A later Add can change the answer
  // either way.
  bool fits() const { return least_ >= INT64_MIN && greatest_ <= INT64_MAX; }

  // In the order added.
  const std::vector<LiteralCost>& costs() const& { return costs_; }
  std::vector<LiteralCost> costs() && { return std::move(costs_); }

 private:
  std::vector<LiteralCost> costs_;
  absl::flat_hash_map<uint32_t, int64_t> by_index_;
  WideCost least_ = 0;
  WideCost greatest_ = 0;
};

}  // namespace modelstream
