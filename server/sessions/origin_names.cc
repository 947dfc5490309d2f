#include "server/sessions/origin_names.h"

#include "absl/strings/str_cat.h"

namespace modelstream {

OriginNames::OriginNames(const Theory& theory, const Origins& origins) : theory_(theory) {
  for (const OriginList::Run& run : origins.soft.runs()) {
    if (run.first.part != Origin::Part::kConstraint) continue;
    for (uint32_t i = 0; i < run.count; ++i) groups_.insert(run[i].index);
  }
}

std::string OriginNames::Of(const Origin& origin) const {
  Constraint written{.line = origin.line, .label = origin.label};
  if (origin.part == Origin::Part::kConstraint) {
    written = theory_.network->constraints[origin.index];
    // Its label is its number in the file, which need not be its number as a candidate.
    if (groups_.contains(origin.index)) return "group:" + written.label;
  } else if (origin.part == Origin::Part::kSoftConstraint) {
    written = theory_.network->soft_constraints[origin.index].constraint;
  }
  return written.label.empty() && written.line > 0 ? absl::StrCat("line:", written.line)
                                                   : written.label;
}

std::string OriginNames::Shared(const std::string& name, uint32_t number) {
  return absl::StrCat(name, "#", number);
}

}  // namespace modelstream
