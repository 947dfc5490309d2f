// A relation whose tuples are sorted, so that those with a common prefix lie together.

#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <ranges>
#include <span>
#include <vector>

#include "server/theory/network.h"

namespace modelstream {

class SortedTable {
 public:
  using Tuple = std::span<const ValueIndex>;
  // Tuples begin..end-1.
  struct Range {
    bool empty() const { return begin == end; }

    size_t begin;
    size_t end;
  };

  explicit SortedTable(std::vector<Var> scope = {}) : scope_(std::move(scope)) {}

  const std::vector<Var>& scope() const { return scope_; }
  size_t size() const { return size_; }
  size_t bytes() const { return cells_.size() * sizeof(ValueIndex); }
  Range all() const { return {0, size_}; }
  Tuple operator[](size_t i) const { return {cells_.data() + i * scope_.size(), scope_.size()}; }

  // Call Sort afterwards, unless the tuples come in order.
  void Add(Tuple tuple) {
    cells_.insert(cells_.end(), tuple.begin(), tuple.end());
    ++size_;
  }

  int64_t sort_steps() const { return size_ * (4 + scope_.size()) * std::bit_width(size_) / 4; }

  // Also drops repeats.
  void Sort() {
    std::vector<uint32_t> order(size_);
    std::iota(order.begin(), order.end(), 0);
    const auto tuple = [&](uint32_t i) { return (*this)[i]; };
    std::ranges::sort(order, std::ranges::lexicographical_compare, tuple);
    order.erase(std::ranges::unique(order, std::ranges::equal, tuple).begin(), order.end());
    SortedTable sorted(scope_);
    for (const uint32_t i : order) sorted.Add(tuple(i));
    *this = std::move(sorted);
  }

  // Of tuples that agree before `place`, those that have `value` there.
  Range With(Range range, size_t place, ValueIndex value) const {
    const auto found = std::ranges::equal_range(std::views::iota(range.begin, range.end), value, {},
                                                [&](size_t i) { return (*this)[i][place]; });
    return found.empty() ? Range{range.end, range.end} : Range{found.front(), found.back() + 1};
  }

  // The tuples that agree with `values`, which has one for each variable, on the first `length`.
  Range Matching(std::span<const ValueIndex> values, size_t length) const {
    Range range = all();
    for (size_t place = 0; place < length; ++place)
      range = With(range, place, values[scope_[place]]);
    return range;
  }

  // The tuples from `first` on that share its first `length` values.
  Range GroupAt(size_t first, size_t length) const {
    size_t end = first + 1;
    while (end < size_ &&
           std::ranges::equal((*this)[end].first(length), (*this)[first].first(length))) {
      ++end;
    }
    return {first, end};
  }

  // Writes a tuple into `values`, which has a place for each variable.
  void Load(size_t i, std::span<ValueIndex> values) const {
    for (size_t place = 0; place < scope_.size(); ++place)
      values[scope_[place]] = (*this)[i][place];
  }

  // Adds the tuple that `values` holds.
  void AddFrom(std::span<const ValueIndex> values) {
    for (const Var var : scope_) cells_.push_back(values[var]);
    ++size_;
  }

 private:
  std::vector<Var> scope_;
  std::vector<ValueIndex> cells_;
  size_t size_ = 0;
};

}  // namespace modelstream
