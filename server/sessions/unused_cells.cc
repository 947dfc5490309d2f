#include "server/sessions/unused_cells.h"

#include <algorithm>

#include "server/theory/mentions.h"

namespace modelstream {

std::optional<std::vector<Var>> JoinedProjection(const Theory& base, const Provenance& of_base,
                                                 const Theory& addition,
                                                 const Provenance& of_addition) {
  if (addition.projection && of_addition.format != Format::kXcsp3) return addition.projection;
  if (base.projection && of_base.format != Format::kXcsp3) return base.projection;

  std::vector<bool> shown(std::max(base.num_visible(), addition.num_visible()), true);
  // The base has the last word on its own variables.
  for (const Theory* part : {&addition, &base}) {
    std::fill_n(shown.begin(), part->num_visible().value(), !part->projection);
    for (const Var var : part->projection.value_or(std::vector<Var>())) shown[var] = true;
  }
  MarkMentioned(addition, shown);
  std::vector<Var> projection;
  for (Var var = 0; var < shown.size(); ++var) {
    if (shown[var]) projection.push_back(var);
  }
  if (projection.size() == shown.size()) return std::nullopt;
  return projection;
}

}  // namespace modelstream
