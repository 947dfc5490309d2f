#include "server/rpc/messages/warnings.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace modelstream {
namespace {

// Whether `repairs` would choose among soft constraints. An objective has none, and nor do the cost
// functions of a network.
bool HasSoftCandidates(const Theory& theory) {
  if (theory.origins) return theory.origins->soft.last_number() > 0;
  return OriginsOf(theory).soft.last_number() > 0;
}

}  // namespace

void WarnOfUnusedCosts(const Theory& theory, const Minimality& goal, Warnings& warnings) {
  if (goal.ranking || theory.soft_clauses.empty()) return;
  const char* const kind = goal.maximal ? "maximal" : "minimal";
  if (HasSoftCandidates(theory)) {
    warnings.push_back(absl::StrCat(
        "the soft constraints were ignored: these are the ", kind,
        " models of the hard constraints alone; `repairs` lists the minimal sets of soft "
        "constraints to give up, and `minimal --ranked` orders these rows by their cost"));
  } else {
    warnings.push_back(absl::StrCat(
        "the costs were ignored: these are the ", kind,
        " models of the hard constraints alone; `ranked` lists the best rows first, and "
        "`minimal --ranked` orders these rows by their cost"));
  }
}

void WarnOfMissingWeights(const Theory& theory, const Columns& columns, const Weighting& weighting,
                          Warnings& warnings) {
  if (!weighting.empty() || columns.size() == 0) return;
  std::string warning =
      absl::StrCat("no reported variable has a probability, so every row weighs 1",
                   theory.soft_clauses.empty() ? "" : " (the theory's costs are not probabilities)",
                   "; give them in the file, or with --probabilities");
  if (std::ranges::count(warnings, warning) == 0) warnings.push_back(std::move(warning));
}

}  // namespace modelstream
