// What a candidate is to a set that has no model, while that shrinks to a conflict.

#pragma once

#include <cstdint>

namespace modelstream {

enum class Membership : uint8_t {
  kOutside,
  kUntried,
  kNeeded,  // the set has a model without it
};

}  // namespace modelstream
