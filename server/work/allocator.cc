// Replaces operator new and delete, to keep the Accounts and to ask before a large allocation.
//
// A block's last word names its account. The other forms of the operators call these.

#include <malloc.h>

#include <cstdlib>
#include <cstring>
#include <new>

#include "absl/container/internal/raw_hash_set.h"
#include "server/work/account.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// More than any response, so gRPC's own allocations never throw, nor does any bookkeeping.
constexpr size_t kLargeBytes = 5 << 20;
constexpr size_t kMostBytes = size_t{1} << 56;
constexpr size_t kMostSlotBytes = 1024;
constexpr size_t kMarkBytes = sizeof(void*);

// Abseil's tables note their new capacity before they allocate, and cannot even be destroyed if
// that throws. Only their sizes tell them from other blocks.
bool MayBeHashTable(size_t bytes) {
  for (size_t capacity = 1023; 2 * capacity < bytes; capacity = 2 * capacity + 1) {
    const size_t slot = bytes / capacity - 1;
    // With 14 or 15 loose bytes to a slot, these are the sizes of growing strings and vectors.
    if (slot > kMostSlotBytes || slot == 14 || slot == 15) continue;
    for (size_t alignment = 1; slot % alignment == 0; alignment *= 2) {
      if (absl::container_internal::AllocSize(capacity, slot, alignment) == bytes) return true;
    }
  }
  return false;
}

[[gnu::noinline]] void AskFor(size_t bytes) {
  if (bytes > kMostBytes) throw std::bad_alloc();
  if (!Supervisor::Stops(static_cast<int64_t>(bytes))) return;
  // Otherwise the block is let through, and the next poll throws.
  if (!Uninterrupted::any() && !MayBeHashTable(bytes)) throw Interrupted();
}

void* Mark(void* block) {
  if (block == nullptr) throw std::bad_alloc();
  const size_t bytes = malloc_usable_size(block);
  Account* const account = Account::Charge(static_cast<int64_t>(bytes));
  std::memcpy(static_cast<char*>(block) + bytes - kMarkBytes, static_cast<const void*>(&account),
              kMarkBytes);
  return block;
}

void Free(void* block) {
  if (block == nullptr) return;
  const size_t bytes = malloc_usable_size(block);
  Account* account = nullptr;
  std::memcpy(static_cast<void*>(&account), static_cast<char*>(block) + bytes - kMarkBytes,
              kMarkBytes);
  std::free(block);
  if (account != nullptr) account->Credit(static_cast<int64_t>(bytes));
}

}  // namespace
}  // namespace modelstream

void* operator new(size_t bytes) {
  if (bytes >= modelstream::kLargeBytes) modelstream::AskFor(bytes);
  return modelstream::Mark(std::malloc(bytes + modelstream::kMarkBytes));
}

void* operator new(size_t bytes, std::align_val_t alignment) {
  if (bytes >= modelstream::kLargeBytes) modelstream::AskFor(bytes);
  return modelstream::Mark(
      memalign(static_cast<size_t>(alignment), bytes + modelstream::kMarkBytes));
}

void operator delete(void* block) noexcept { modelstream::Free(block); }
void operator delete(void* block, size_t /*bytes*/) noexcept { modelstream::Free(block); }
void operator delete(void* block, std::align_val_t /*alignment*/) noexcept {
  modelstream::Free(block);
}
void operator delete(void* block, size_t /*bytes*/, std::align_val_t /*alignment*/) noexcept {
  modelstream::Free(block);
}
