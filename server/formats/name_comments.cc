#include "server/formats/name_comments.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"

namespace modelstream {
namespace {

// Whether the rest of the line is one or more literals and a 0.
bool IsDisabledClause(Scanner rest) {
  size_t numbers = 0;
  int32_t number = 0;
  for (; rest.SkipBlanks(); ++numbers) {
    if (!rest.ConsumeNumber(number)) return false;
  }
  return numbers > 1 && number == 0;
}

}  // namespace

void NameComments::Consider(Scanner comment) {
  const char* const start = comment.position();
  std::string_view word = comment.TakeWord();
  const bool indented = word.data() - start > 1;
  if (word.ends_with('$')) word.remove_suffix(1);
  const std::optional<uint64_t> number = ParseUnsigned(word);
  if (!number || *number == 0 || IsDisabledClause(comment)) return;
  const std::string_view name = comment.TakeLine();
  if (!name.empty()) candidates_.push_back({*number, name, indented || name == "0"});
}

bool NameComments::InList(size_t index) const {
  const uint64_t number = candidates_[index].number;
  return (index > 0 && candidates_[index - 1].number == number - 1) ||
         (index + 1 < candidates_.size() && candidates_[index + 1].number == number + 1);
}

bool NameComments::Gapless(Var num_vars) const {
  absl::flat_hash_set<uint64_t> numbers;
  uint64_t greatest = 0;
  for (const Candidate& candidate : candidates_) {
    if (candidate.number > num_vars) continue;
    numbers.insert(candidate.number);
    greatest = std::max(greatest, candidate.number);
  }
  return numbers.size() == greatest;
}

Names NameComments::Resolve(Var num_vars, Source& source) const {
  const bool gapless = Gapless(num_vars);
  Names names;
  bool warned = false;
  const auto ignore = [&](const Candidate& candidate, const std::string& reason) {
    if (std::exchange(warned, true)) return;
    source.Warn(candidate.name,
                absl::StrCat(Quoted(candidate.name), " is not taken as the name of variable ",
                             candidate.number, ": ", reason));
  };

  // Lists go first, so that "c 3 variables" above one does not displace a real name.
  for (const bool in_list : {true, false}) {
    for (size_t i = 0; i < candidates_.size(); ++i) {
      const Candidate& candidate = candidates_[i];
      if (InList(i) != in_list || (candidate.doubtful && !gapless)) continue;
      const auto var = static_cast<Var>(candidate.number - 1);
      if (candidate.number > num_vars) {
        if (in_list) ignore(candidate, absl::StrCat("the last variable is ", num_vars.value()));
      } else if (candidate.name.size() > Names::kMaxBytes) {
        ignore(candidate, absl::StrCat("it is longer than ", Names::kMaxBytes, " bytes"));
      } else if (!names.Add(var, std::string(candidate.name)) && !candidate.doubtful) {
        ignore(candidate, absl::StrCat("it is named ", Quoted(names.Of(var))));
      }
    }
  }
  return names;
}

}  // namespace modelstream
