// Which part of a network each clause and XOR of its encoding was written for.

#pragma once

#include <cstdint>
#include <vector>

#include "server/encode/conjuncts.h"
#include "server/encode/encode.h"

namespace modelstream {

// Dense, for arrays with an entry per claim.
inline uint32_t IndexOf(Claim claim) { return 2 * claim.expr + (claim.holds ? 1 : 0); }
inline Claim ClaimAt(uint32_t index) { return {index / 2, index % 2 == 1}; }

struct ClauseSource {
  enum class Kind : uint8_t {
    kDomain,  // the index is a variable
    kClause,
    kXor,
    kRelation,  // the derived ones come last
    kClaim,     // the index is IndexOf a conjunct
    kSoftConstraint,
    kObjective,
    kCostBound,
  };
  static constexpr Expr kNoGate = UINT32_MAX;

  Kind kind = Kind::kDomain;
  uint32_t index = 0;
  // The expression whose helpers it defines. The part above was only the first to need them.
  Expr gate = kNoGate;
};

struct ClauseSources {
  std::vector<ClauseSource> clauses;
  std::vector<ClauseSource> xors;
  // The conjunct that each derived relation stands for.
  std::vector<Claim> tabulated;
};

// Gives the same theory as Encode.
absl::StatusOr<Theory> EncodeWithSources(Network network, const EncodeLimits& limits,
                                         ClauseSources& sources);

}  // namespace modelstream
