// How much an event matters to the probability of a theory: the measures of Birnbaum, of Fussell
// and Vesely, and the risk achievement and reduction worths.
//
// The total weight is linear in the two weights of each variable. So the total of the rows in which
// a literal holds, divided by its weight, is what the total would be if that literal were certain.

#pragma once

#include <array>
#include <optional>
#include <string>

#include "server/circuit/leading_term.h"
#include "server/theory/weight.h"

namespace modelstream {

// Each as Real::ToString gives it, perhaps negative, or "inf", "-inf" or "nan".
struct Importance {
  std::string probability;
  std::string birnbaum;
  std::string fussell_vesely;
  std::string risk_achievement_worth;
  std::string risk_reduction_worth;
};

// Whether they add up to 1, as far as doubles that were typed or computed do.
bool AreProbabilities(const std::array<Weight, 2>& weights);

// `totals` are those of the rows in which the variable is false and true. If the rows are minimal
// ones, only the value `raised` had its weight in them, and the other had 1.
Importance ImportanceOf(const std::array<Weight, 2>& probabilities,
                        std::array<LeadingTerm, 2> totals, std::optional<bool> raised);

}  // namespace modelstream
