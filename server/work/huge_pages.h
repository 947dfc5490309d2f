// An allocator for large tables that are read at random.
//
// With small pages, nearly each such read misses the processor's cache of addresses too, and each
// 4 KiB of a new table costs a fault.

#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <vector>

namespace modelstream {

template <typename T>
struct HugePageAllocator {
  using value_type = T;

  static constexpr size_t kPageBytes = size_t{2} << 20;

  HugePageAllocator() = default;
  template <typename Other>
  explicit HugePageAllocator(HugePageAllocator<Other> /*other*/) {}

  T* allocate(size_t count) {
    const size_t bytes = count * sizeof(T);
    void* const memory = ::operator new(bytes, AlignmentFor(count));
    // Only advice: the table works the same without.
    if (bytes >= kPageBytes) madvise(memory, bytes / kPageBytes * kPageBytes, MADV_HUGEPAGE);
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, size_t count) { ::operator delete(memory, AlignmentFor(count)); }

  bool operator==(const HugePageAllocator&) const = default;

 private:
  static std::align_val_t AlignmentFor(size_t count) {
    return std::align_val_t{count * sizeof(T) >= kPageBytes ? kPageBytes
                                                            : alignof(std::max_align_t)};
  }
};

template <typename T>
using LargeTable = std::vector<T, HugePageAllocator<T>>;

}  // namespace modelstream
