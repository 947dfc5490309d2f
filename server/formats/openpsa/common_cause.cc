#include "server/formats/openpsa/common_cause.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"

namespace modelstream::openpsa {
namespace {

struct GroupParts {
  Node members;
  Node distribution;
  std::vector<Node> factors;
};

absl::StatusOr<GroupParts> SplitGroup(Node group) {
  GroupParts found;
  ASSIGN_OR_RETURN(const std::vector<Node> parts, group.Parts());
  for (const Node part : parts) {
    if (part.tag() != "factor") RETURN_IF_ERROR(part.CheckAttributes());
    if (part.tag() == "factor") {
      found.factors.push_back(part);
    } else if (part.tag() == "factors") {
      ASSIGN_OR_RETURN(const std::vector<Node> factors, part.Parts());
      found.factors.insert(found.factors.end(), factors.begin(), factors.end());
    } else if (part.tag() == "members" || part.tag() == "distribution") {
      Node& slot = part.tag() == "members" ? found.members : found.distribution;
      if (slot) return part.Error("is given twice");
      slot = part;
    } else {
      return part.Error("is not supported in <define-CCF-group>");
    }
  }
  if (!found.distribution) return group.Error("needs <distribution>");
  if (found.factors.empty()) return group.Error("needs <factor>");
  for (const Node factor : found.factors) {
    if (factor.tag() != "factor") return factor.Error("is not supported in <factors>");
    RETURN_IF_ERROR(factor.CheckAttributes({"level"}));
  }
  return found;
}

// A factor without a level follows the one before it.
absl::StatusOr<std::vector<Node>> SortByLevel(const std::vector<Node>& factors, int64_t lowest,
                                              int64_t members) {
  std::vector<Node> sorted(factors.size());
  const int64_t highest = lowest + std::ssize(factors) - 1;
  if (highest > members) return factors.back().Error("is one more than the members allow");
  int64_t level = lowest - 1;
  for (const Node factor : factors) {
    ASSIGN_OR_RETURN(level, factor.Attribute("level") ? factor.Count("level") : level + 1);
    if (level < lowest || level > highest || sorted[level - lowest]) {
      return factor.Error(absl::StrCat("has level ", level, ", but the factors must have each ",
                                       "level from ", lowest, " to ", highest, " once"));
    }
    sorted[level - lowest] = factor;
  }
  return sorted;
}

absl::StatusOr<std::optional<Real>> ProbabilityIn(Node holder, const char* what,
                                                  const Definition& group, Calculator& calculator) {
  ASSIGN_OR_RETURN(const Node body, holder.Body());
  if (!body) return holder.Error("needs a value");
  ASSIGN_OR_RETURN(const std::optional<Quantity> probability,
                   calculator.Probability(body, what, group));
  return probability ? std::optional(probability->value) : std::nullopt;
}

// These two give the shares of a member's failures that come with 0, 1, 2, ... other members.

std::vector<Real> SharesOfGreekLetters(const std::vector<Real>& factors) {
  std::vector<Real> shares = {1};
  for (const Real factor : factors) {
    const Real at_least = shares.back();
    shares.back() = at_least * (1 - factor);
    shares.push_back(at_least * factor);
  }
  return shares;
}

std::vector<Real> SharesOfAlphas(std::vector<Real> factors) {
  for (size_t i = 0; i < factors.size(); ++i) factors[i] *= i + 1;
  const Real sum = std::reduce(factors.begin(), factors.end());
  for (Real& factor : factors) factor /= sum;
  return factors;
}

// By level, the probability of one cause over that of a member's failure.
absl::StatusOr<std::vector<Real>> Fractions(std::string_view model, std::vector<Real> factors,
                                            size_t members, Node group) {
  constexpr Real kPhiTolerance = 1e-4;
  const Real sum = std::reduce(factors.begin(), factors.end());
  if (model == "phi-factor") {
    if (std::abs(sum - 1) > kPhiTolerance) return group.Error("needs factors that sum to 1");
    return factors;
  }
  if (model == "beta-factor") return SharesOfGreekLetters(factors);
  if (model == "alpha-factor" && sum == 0) return group.Error("needs a factor above 0");
  std::vector<Real> shares =
      model == "MGL" ? SharesOfGreekLetters(factors) : SharesOfAlphas(std::move(factors));
  Real sets = 1;
  for (size_t others = 1; others < shares.size(); ++others) {
    sets = sets * (members - others) / others;
    shares[others] /= sets;
  }
  return shares;
}

}  // namespace

absl::StatusOr<CommonCauseGroup> ReadGroup(const Definition& group, const Model& model,
                                           Calculator& calculator) {
  ASSIGN_OR_RETURN(const std::string_view kind, group.node.Required("model"));
  const bool beta = kind == "beta-factor";
  if (!beta && kind != "MGL" && kind != "alpha-factor" && kind != "phi-factor") {
    return group.node.document->source.Error(
        kind, "expected beta-factor, MGL, alpha-factor or phi-factor, found " + Quoted(kind));
  }
  ASSIGN_OR_RETURN(GroupParts parts, SplitGroup(group.node));
  ASSIGN_OR_RETURN(const std::vector<Node> members, parts.members.Parts());
  if (members.size() < 2) return parts.members.Error("needs at least two basic events");
  if (!beta) {
    ASSIGN_OR_RETURN(parts.factors,
                     SortByLevel(parts.factors, kind == "MGL" ? 2 : 1, std::ssize(members)));
  } else if (parts.factors.size() > 1) {
    return parts.factors[1].Error("is one too many: a beta-factor group has one");
  } else if (const Node factor = parts.factors[0]; factor.Attribute("level")) {
    // Files have both, for the cause that fails all members.
    ASSIGN_OR_RETURN(const int64_t level, factor.Count("level"));
    if (level != 2 && level != std::ssize(members)) {
      return factor.Error(
          absl::StrCat("has level ", level, ", but a beta factor's is 2 or the number of members"));
    }
  }

  ASSIGN_OR_RETURN(const std::optional<Real> total,
                   ProbabilityIn(parts.distribution, "probability", group, calculator));
  bool known = total.has_value();
  std::vector<Real> factors;
  factors.reserve(parts.factors.size());
  for (const Node factor : parts.factors) {
    ASSIGN_OR_RETURN(const std::optional<Real> value,
                     ProbabilityIn(factor, "factor", group, calculator));
    known &= value.has_value();
    factors.push_back(value.value_or(0));
  }
  std::vector<Real> fractions(factors.size() + (beta || kind == "MGL" ? 1 : 0));
  if (known) {
    ASSIGN_OR_RETURN(fractions, Fractions(kind, std::move(factors), members.size(), group.node));
  }

  CommonCauseGroup result;
  for (const Node member : members) {
    ASSIGN_OR_RETURN(result.members.emplace_back(),
                     model.Resolve(member, group.scope, Kind::kBasicEvent));
  }
  for (size_t i = 0; i < fractions.size(); ++i) {
    result.levels.push_back(
        {beta && i == 1 ? members.size() : i + 1,
         known ? std::optional(total.value_or(0) * fractions[i]) : std::nullopt});
  }
  return result;
}

}  // namespace modelstream::openpsa
