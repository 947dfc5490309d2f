// A sort that can pause: short runs by the library, then merged. O(n log n) steps, or O(n) if the
// items are in order already. It takes a second array.

#pragma once

#include <algorithm>
#include <bit>
#include <functional>
#include <vector>

#include "server/work/spend.h"

namespace modelstream {

// As std::ranges::sort. `steps` is what one comparison costs.
template <typename T, typename Less = std::ranges::less, typename Key = std::identity>
Task<> Sort(std::vector<T>& items, Meter& meter, Less less = {}, Key key = {}, int64_t steps = 1) {
  constexpr size_t kRun = 1024;
  const size_t size = items.size();
  const auto before = [&](size_t a, size_t b) {
    return less(std::invoke(key, items[a]), std::invoke(key, items[b]));
  };
  bool sorted = true;
  for (size_t begin = 0; begin < size; begin += kRun) {
    const size_t length = std::min(kRun, size - begin);
    const auto run = items.begin() + begin;
    if (!std::ranges::is_sorted(run, run + length, less, key)) {
      std::ranges::sort(run, run + length, less, key);
      meter.Charge(steps * length * std::bit_width(length));
    }
    sorted = sorted && (begin == 0 || !before(begin, begin - 1));
    co_await Spend(meter, steps * length);
  }
  std::vector<T> merged;
  for (size_t width = kRun; !sorted && width < size; width *= 2) {
    merged.reserve(size);
    for (size_t begin = 0; begin < size; begin += 2 * width) {
      const size_t middle = std::min(begin + width, size);
      const size_t end = std::min(middle + width, size);
      for (size_t left = begin, right = middle; merged.size() < end;) {
        const size_t length = std::min(kRun, end - merged.size());
        for (size_t i = 0; i < length; ++i) {
          const bool from_right = left == middle || (right < end && before(right, left));
          merged.push_back(std::move(items[from_right ? right++ : left++]));
        }
        co_await Spend(meter, steps * length);
      }
    }
    items.swap(merged);
    merged.clear();
  }
}

}  // namespace modelstream
