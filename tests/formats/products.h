// A feature model's rows and constraints, as text that a test can state.

#pragma once

#include <string>
#include <vector>

#include "server/theory/theory.h"

namespace modelstream {

// Sorted, each as its selected features and its values: "R A n=3".
std::vector<std::string> Products(const Theory& theory);

// Each as "LINE: LABEL".
std::vector<std::string> LabelledLines(const Theory& theory);

}  // namespace modelstream
