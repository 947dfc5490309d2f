// Common-cause groups: how likely it is that one cause fails a given set of members.
//
// By the beta-factor, multiple Greek letter, alpha-factor or phi-factor model. Alpha factors are
// taken to come from testing that is not staggered.

#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/openpsa/calculator.h"

namespace modelstream::openpsa {

struct CommonCauseGroup {
  // Every set of `size` members has a cause of its own, which is an independent event.
  struct Level {
    size_t size;
    std::optional<Real> probability;
  };

  std::vector<const Definition*> members;  // as listed
  std::vector<Level> levels;               // ascending
};

absl::StatusOr<CommonCauseGroup> ReadGroup(const Definition& group, const Model& model,
                                           Calculator& calculator);

}  // namespace modelstream::openpsa
