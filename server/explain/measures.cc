#include "server/explain/measures.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/explain/wording.h"
#include "server/planner/thresholds.h"

namespace modelstream {

std::vector<Measure> DescribeMeasures(const Theory& theory, const Inspection& inspection) {
  const size_t non_horn = inspection.non_horn_clauses;
  const bool tables = HasTables(theory);
  const uint32_t widest =
      tables && !theory.network->relations.empty() ? kWidestTreeOfTables : kWidestTreeOfClauses;
  const std::string width = inspection.induced_width ? absl::StrCat(*inspection.induced_width)
                                                     : "too large to find cheaply";
  return {
      {"non-horn-clauses", non_horn,
       absl::StrCat(Counted(non_horn, "clause"),
                    " of those that are not Horn can matter to the minimal models. The engine "
                    "near-horn is chosen up to ",
                    std::exp2(kMostBitsByChoice),
                    " combinations of choices, and can be forced up to ", kMostNonHornClauses,
                    " clauses.")},
      {"vertex-cover", inspection.vertex_cover,
       absl::StrCat("The vertex cover, which settles every choice, has ",
                    Counted(inspection.vertex_cover, "variable"),
                    theory.formula.num_vars != theory.num_visible() ? " of the encoding" : "",
                    ". The engine vertex-cover is chosen up to ", kMostBitsByChoice,
                    ", and can be forced up to ", kLargestCover, ".")},
      {"induced-width", inspection.induced_width,
       absl::StrCat("The induced width, which is 1 for constraints that form a tree, is ", width,
                    ". The engine join-tree ", tables ? "is tried" : "can be forced", " up to ",
                    widest, ".")},
      {"cycle-cutset", inspection.cycle_cutset,
       absl::StrCat(
           "The cycle cutset, without which the constraints form a tree, has ",
           Counted(inspection.cycle_cutset, "variable"), ". The engine cutset ",
           tables ? absl::StrCat("is chosen up to 2^", kMostCutsetBitsByChoice, " and ") : "",
           "can be forced up to 2^", kMostCutsetBits, " combinations of values.")},
  };
}

}  // namespace modelstream
