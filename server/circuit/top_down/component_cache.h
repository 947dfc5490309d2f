// What is known of the components that have been compiled, within a limit on memory.
//
// There are two generations. New entries join the young one, and so does an old one when it is
// found. Once the young one has half of the memory, the old one is forgotten and the young one
// takes its place. Keys are kept whole: a collision must not cost a row.

#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <string_view>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace modelstream {

template <typename Value>
class ComponentCache {
 public:
  explicit ComponentCache(int64_t max_bytes) : max_bytes_(max_bytes) {}

  // Valid until the next call.
  const Value* Find(std::string_view bytes) {
    const Key key = KeyOf(bytes);
    if (const auto found = young_->values.find(key); found != young_->values.end()) {
      return &found->second;
    }
    if (!old_) return nullptr;
    const auto found = old_->values.find(key);
    return found == old_->values.end() ? nullptr : &Insert(key, Value(found->second));
  }

  void Add(std::string_view bytes, Value value) { Insert(KeyOf(bytes), std::move(value)); }

  int64_t bytes() const { return young_->bytes + (old_ ? old_->bytes : 0); }

 private:
  struct Key {
    bool operator==(const Key& other) const {
      return hash == other.hash &&
             std::equal(data, data + size, other.data, other.data + other.size);
    }
    template <typename Hash>
    friend Hash AbslHashValue(Hash hash, const Key& key) {
      return Hash::combine(std::move(hash), key.hash);
    }

    const char* data;
    uint32_t size;
    uint32_t hash;
  };

  struct Generation {
    std::pmr::monotonic_buffer_resource keys;
    absl::flat_hash_map<Key, Value> values;
    int64_t bytes = 0;
  };

  static Key KeyOf(std::string_view bytes) {
    return {bytes.data(), static_cast<uint32_t>(bytes.size()),
            static_cast<uint32_t>(absl::Hash<std::string_view>()(bytes))};
  }

  const Value& Insert(Key key, Value&& value) {
    if (young_->bytes > max_bytes_ / 2)
      old_ = std::exchange(young_, std::make_unique<Generation>());
    char* const copy = static_cast<char*>(young_->keys.allocate(key.size, 1));
    std::copy_n(key.data, key.size, copy);
    key.data = copy;
    // A table has spare slots, and is there twice while it grows.
    young_->bytes += key.size + 3 * (sizeof(Key) + sizeof(Value)) + HeapBytesOf(value);
    return young_->values.emplace(key, std::move(value)).first->second;
  }

  static int64_t HeapBytesOf(const Value& value) {
    if constexpr (requires { value.get_mpz_t(); }) {
      return 24 + sizeof(*value.get_mpz_t()->_mp_d) * value.get_mpz_t()->_mp_alloc;
    }
    return 0;
  }

  const int64_t max_bytes_;
  std::unique_ptr<Generation> young_ = std::make_unique<Generation>();
  std::unique_ptr<Generation> old_;
};

}  // namespace modelstream
