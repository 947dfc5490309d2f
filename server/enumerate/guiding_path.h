// The rows that remain to be listed, as a path in a decision tree (after Zhang, Bonacina and
// Hsiang).
//
// A path is a list of literals on reported variables, each open or closed. It leaves the rows that
// agree with all of them, which are its region, and for each open literal the rows that agree with
// the literals before it and with its negation. It says nothing of how it was reached, so any
// engine can finish any other's.

#pragma once

#include <algorithm>
#include <cassert>
#include <span>
#include <utility>
#include <vector>

#include "server/theory/literal.h"

namespace modelstream {

class GuidingPath {
 public:
  // Leaves every row.
  GuidingPath() = default;

  // Leaves the rows that agree with all of `lits`.
  static GuidingPath Within(std::span<const Lit> lits) {
    GuidingPath path;
    for (const Lit lit : lits) path.Push(lit, /*open=*/false);
    return path;
  }

  // Leaves no row.
  static GuidingPath Exhausted() {
    GuidingPath path;
    path.Advance();
    return path;
  }

  // Whether it leaves nothing.
  bool exhausted() const { return exhausted_; }

  size_t size() const { return lits_.size(); }
  std::span<const Lit> lits() const { return lits_; }
  bool is_open(size_t i) const { return marks_[i] == Mark::kOpen; }

  bool has_open() const { return std::ranges::count(marks_, Mark::kOpen) > 0; }

  // Narrows the region. With `open`, the other half stays for later; without, it is dropped.
  void Push(Lit lit, bool open = true) {
    lits_.push_back(lit);
    marks_.push_back(open ? Mark::kOpen : Mark::kClosed);
  }

  // Widens the region to that of the first `size` literals.
  void Truncate(size_t size) {
    lits_.resize(size);
    marks_.resize(size);
  }

  // Drops the region and moves to the next: the last open literal is negated, closed, and becomes
  // the last one.
  void Advance() {
    while (!marks_.empty() && marks_.back() == Mark::kClosed) {
      lits_.pop_back();
      marks_.pop_back();
    }
    exhausted_ = marks_.empty();
    if (exhausted_) return;
    lits_.back() = ~lits_.back();
    marks_.back() = Mark::kClosed;
  }

  // Drops the region of the first `size` literals.
  void AdvancePast(size_t size) {
    Truncate(size);
    Advance();
  }

  // Narrows the region to what `inner` leaves of it. The two may have variables in common.
  void Nest(const GuidingPath& inner);

  // Takes back the Advances since the last row, of a path that has only been pushed on and advanced
  // since. It then leaves the same rows as before, and a region that has that row, and perhaps
  // earlier ones, which the caller must close off. `holds(lit)` tells the row's values.
  template <typename Holds>
  void Rewind(const Holds& holds) {
    if (std::exchange(exhausted_, false)) return;
    const size_t fork = std::ranges::find_if_not(lits_, holds) - lits_.begin();
    assert(fork < size() && !is_open(fork));
    const Lit taken = ~lits_[fork];
    Truncate(fork);
    Push(taken);
  }

  // How many literals the last Advance kept as they were.
  size_t unchanged() const { return std::max<size_t>(size(), 1) - 1; }

  bool operator==(const GuidingPath&) const = default;

 private:
  enum class Mark : uint8_t { kClosed, kOpen };

  std::vector<Lit> lits_;
  std::vector<Mark> marks_;
  bool exhausted_ = false;
};

}  // namespace modelstream
