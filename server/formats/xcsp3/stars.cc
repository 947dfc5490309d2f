#include "server/formats/xcsp3/stars.h"

#include <algorithm>

#include "server/formats/xcsp3/tuples.h"
#include "server/theory/status_macros.h"

namespace modelstream::xcsp3 {

uint64_t CellsWithoutStars(std::span<const ValueIndex> cells, std::span<const size_t> sizes) {
  uint64_t total = 0;
  for (; !cells.empty(); cells = cells.subspan(sizes.size())) {
    uint64_t count = sizes.size();
    for (size_t i = 0; i < sizes.size(); ++i) {
      if (cells[i] == kStar) count = SaturatingProduct(count, sizes[i]);
    }
    total += std::min(count, UINT64_MAX - total);
  }
  return total;
}

std::vector<ValueIndex> WithoutStars(std::span<const ValueIndex> cells,
                                     std::span<const size_t> sizes) {
  std::vector<ValueIndex> result;
  std::vector<ValueIndex> tuple(sizes.size());
  for (; !cells.empty(); cells = cells.subspan(sizes.size())) {
    std::ranges::replace_copy(cells.first(sizes.size()), tuple.begin(), kStar, ValueIndex{0});
    for (bool more = true; more;) {
      result.insert(result.end(), tuple.begin(), tuple.end());
      more = false;
      for (size_t i = sizes.size(); i-- > 0 && !more;) {
        if (cells[i] != kStar) continue;
        tuple[i] = (tuple[i] + 1) % sizes[i];
        more = tuple[i] != 0;
      }
    }
  }
  return result;
}

absl::Status StarredTables::Add(std::span<const ValueIndex> cells, bool allowed,
                                const std::vector<Var>& scope, std::string_view at) {
  NetworkBuilder& builder = context_.builder;
  RETURN_IF_ERROR(builder.Spend(cells.size(), at));
  std::vector<Lit> matches;
  for (std::span rest = cells; !rest.empty(); rest = rest.subspan(scope.size())) {
    std::vector<Lit> differences;
    for (size_t i = 0; i < scope.size(); ++i) {
      if (rest[i] == kStar) continue;
      ASSIGN_OR_RETURN(const Lit has_value, HasValue(scope[i], rest[i], at));
      differences.push_back(~has_value);
    }
    if (allowed) {
      ASSIGN_OR_RETURN(const Var flag, context_.variables.AddFlag(at));
      matches.emplace_back(flag, true);
      for (const Lit lit : differences) {
        RETURN_IF_ERROR(builder.AddClause({~matches.back(), ~lit}, at));
      }
      differences.push_back(matches.back());
    }
    RETURN_IF_ERROR(builder.AddClause(std::move(differences), at));
  }
  return allowed ? builder.AddClause(std::move(matches), at) : absl::OkStatus();
}

absl::StatusOr<Lit> StarredTables::HasValue(Var var, ValueIndex value, std::string_view at) {
  const size_t size = context_.variables.of(var).size();
  if (size == 2) return Lit(var, value == 1);
  const auto [flag, added] = value_flags_.try_emplace({var, value});
  if (added) {
    ASSIGN_OR_RETURN(flag->second, context_.variables.AddFlag(at));
    RETURN_IF_ERROR(context_.builder.Spend(2 * size, at));
    std::vector<ValueIndex> cells;
    for (ValueIndex other = 0; other < size; ++other) {
      cells.insert(cells.end(), {other, other == value ? 1U : 0U});
    }
    RETURN_IF_ERROR(
        context_.builder.AddPremise(Relation{{var, flag->second}, Share(std::move(cells))}, at));
  }
  return Lit(flag->second, true);
}

}  // namespace modelstream::xcsp3
