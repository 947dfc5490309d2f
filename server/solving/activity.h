// Which variables took part in recent conflicts (VSIDS, after Moskewicz and others).

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/theory/literal.h"

namespace modelstream {

// A score for every variable, and a heap of some of them with the most active on top.
class Activity {
 public:
  explicit Activity(Var num_vars) : scores_(num_vars), places_(num_vars, kAbsent) {}

  void Bump(Var var);
  void Decay() { increment_ /= kDecay; }

  // Between 0 and 1: roughly the share of recent conflicts that it took part in.
  double of(Var var) const { return (1 - kDecay) * scores_[var] / increment_; }

  void Insert(Var var);
  std::optional<Var> PopMostActive();
  void Clear();

 private:
  static constexpr double kDecay = 0.98;
  static constexpr uint32_t kAbsent = UINT32_MAX;

  void SiftUp(uint32_t place, Var var);
  void Put(uint32_t place, Var var) {
    heap_[place] = var;
    places_[var] = place;
  }

  std::vector<double> scores_;
  std::vector<uint32_t> places_;
  std::vector<Var> heap_;
  double increment_ = 1;
};

}  // namespace modelstream
