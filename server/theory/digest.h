// Fingerprints of content. Cursors that users have stored contain them, so what goes into one for
// a given formula must never change.

#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "server/theory/formula.h"

struct SHA256state_st;  // NOLINT(readability-identifier-naming): OpenSSL's name

namespace modelstream {

using Digest = std::array<uint8_t, 32>;

// SHA-256 of everything added.
class Hasher {
 public:
  Hasher();
  ~Hasher();

  void AddBytes(std::span<const std::byte> bytes);

  // The length, then the items as they lie in memory.
  template <typename T>
  void AddList(std::span<const T> items) {
    const uint64_t size = items.size();
    AddBytes(std::as_bytes(std::span(&size, 1)));
    AddBytes(std::as_bytes(items));
  }

  Digest Finish() &&;

 private:
  std::unique_ptr<SHA256state_st> context_;
};

Digest Sha256(std::string_view bytes);

// Depends on the number of variables and on the constraints in their order, and on nothing else.
Digest DigestOf(const Formula& formula);

}  // namespace modelstream
