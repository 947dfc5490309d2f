#include "server/formats/openpsa/evaluator.h"

#include <string>

#include "absl/strings/str_cat.h"

namespace modelstream::openpsa {

absl::Status CycleError(Node reference, std::span<const Definition* const> cycle) {
  constexpr size_t kMostShown = 12;
  std::string message = absl::StrCat("the ", Noun(cycle[0]->kind), "s form a cycle: ");
  for (size_t i = 0; i < cycle.size(); ++i) {
    if (i < kMostShown || i + 1 == cycle.size()) {
      absl::StrAppend(&message, Quoted(cycle[i]->FullName()), " -> ");
    } else if (i == kMostShown) {
      absl::StrAppend(&message, cycle.size() - kMostShown - 1, " more -> ");
    }
  }
  return reference.document->source.Error(reference.tag(), message + Quoted(cycle[0]->FullName()));
}

}  // namespace modelstream::openpsa
