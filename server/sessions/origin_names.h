// What a theory's constraints are called in an answer.

#pragma once

#include <cstdint>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "server/theory/theory.h"

namespace modelstream {

class OriginNames {
 public:
  // The theory must outlive it.
  OriginNames(const Theory& theory, const Origins& origins);

  // Of a constraint's first part: its label, else "line:12", else empty.
  std::string Of(const Origin& origin) const;

  // For a constraint whose name another of the same list has too.
  static std::string Shared(const std::string& name, uint32_t number);

 private:
  const Theory& theory_;
  // Which of the network's constraints are groups of a gcnf file.
  absl::flat_hash_set<uint32_t> groups_;
};

}  // namespace modelstream
