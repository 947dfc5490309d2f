#include "server/theory/digest.h"

// The later interface takes milliseconds to load its providers, at every start.
#define OPENSSL_API_COMPAT 10101
#include <openssl/sha.h>

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include "server/work/interrupt.h"

namespace modelstream {

static_assert(std::endian::native == std::endian::little,
              "digests and packed rows take words as they lie in memory");

Hasher::Hasher() : context_(std::make_unique<SHA256_CTX>()) { SHA256_Init(context_.get()); }
Hasher::~Hasher() = default;

void Hasher::AddBytes(std::span<const std::byte> bytes) {
  constexpr size_t kPieceBytes = 1 << 20;
  while (!bytes.empty()) {
    const std::span<const std::byte> piece = bytes.first(std::min(bytes.size(), kPieceBytes));
    Poll(std::ssize(piece) / 8);
    SHA256_Update(context_.get(), piece.data(), piece.size());
    bytes = bytes.subspan(piece.size());
  }
}

Digest Hasher::Finish() && {
  Digest digest{};
  SHA256_Final(digest.data(), context_.get());
  return digest;
}

Digest Sha256(std::string_view bytes) {
  Hasher hasher;
  hasher.AddBytes(std::as_bytes(std::span(bytes)));
  return std::move(hasher).Finish();
}

Digest DigestOf(const Formula& formula) {
  Hasher hasher;
  hasher.AddList(std::span(&formula.num_vars, 1));
  for (const auto* constraints : {&formula.clauses, &formula.xors}) {
    std::vector<uint32_t> lengths;
    lengths.reserve(constraints->size());
    for (const auto constraint : *constraints) lengths.push_back(constraint.size());
    hasher.AddList<uint32_t>(lengths);
    hasher.AddList(constraints->items());
  }
  return std::move(hasher).Finish();
}

}  // namespace modelstream
