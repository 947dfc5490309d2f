// The measures of a theory that give a parameterized guarantee, beside the planner's limits.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/planner/inspect.h"

namespace modelstream {

// See the API's message of this name.
struct Measure {
  std::string name;
  std::optional<int64_t> value;
  std::string meaning;
};

std::vector<Measure> DescribeMeasures(const Theory& theory, const Inspection& inspection);

}  // namespace modelstream
