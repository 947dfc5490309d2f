#include "client/cli/candidates.h"

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/cli/quoting.h"

namespace modelstream::cli {
namespace {

// A longer command would push the rest off the screen.
constexpr size_t kLongestHint = 200;

bool IsAmongAssumptions(const Options& options) {
  return options.among == v1::CANDIDATES_UNSPECIFIED ? !options.query.assumptions().empty()
                                                     : options.among == v1::CANDIDATES_ASSUMPTIONS;
}

std::string LiteralAsWord(const v1::Literal& literal) {
  const bool negated = literal.negated() != (literal.number() < 0);
  const std::string variable =
      literal.has_number() ? absl::StrCat(std::abs(literal.number()))
                           : (literal.has_value() ? NameBeforeValue : NameAsWord)(literal.name());
  if (!literal.has_value()) return (negated ? "-" : "") + variable;
  return variable + (negated ? "!=" : "=") + SymbolAsWord(literal.value().symbol());
}

std::string ForShell(const std::string& word) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || std::string_view("_-+=,./:").find(c) != std::string::npos;
  };
  if (std::ranges::all_of(word, is_plain)) return word;
  return "'" + absl::StrReplaceAll(word, {{"'", "'\\''"}}) + "'";
}

std::string HowToAskWhy(const Options& options) {
  const auto append = [](std::string* out, const v1::Literal& literal) {
    *out += LiteralAsWord(literal);
  };
  const std::string command =
      absl::StrCat("modelstream conflicts ", ForShell(options.theory_path),
                   " --assume=", ForShell(absl::StrJoin(options.query.assumptions(), ",", append)));
  const bool says_all = options.server.is_private() && options.theory_path != "-" &&
                        options.input_format == v1::FORMAT_UNSPECIFIED &&
                        options.query.where().empty() && options.more_theory_paths.empty() &&
                        options.fault_tree.ByteSizeLong() == 0;
  if (says_all && command.size() <= kLongestHint) {
    return "to see which assumptions cannot hold together, run: " + command;
  }
  return "to see which assumptions cannot hold together, run 'modelstream conflicts' with the same "
         "theory, --assume and --where";
}

}  // namespace

bool ListsCandidates(const Options& options) {
  return options.listing == Listing::kConflicts || options.listing == Listing::kRepairs;
}

std::vector<std::string> AssumptionWords(const Options& options, const v1::Header& header) {
  if (!ListsCandidates(options) || !IsAmongAssumptions(options)) return {};
  std::vector<std::string> words;
  words.reserve(header.variables().numbers_size());
  for (const int32_t number : header.variables().numbers()) {
    if (number < 1 || number > options.query.assumptions_size()) return {};
    words.push_back(LiteralAsWord(options.query.assumptions(number - 1)));
  }
  return words;
}

// An empty set is a stream's only row.
void NoteCandidateSets(const v1::Batch& batch, const Options& options, Outcome& outcome) {
  const bool empty = batch.packed_rows().find_first_not_of('\0') == std::string::npos;
  const bool repairs = options.listing == Listing::kRepairs;
  outcome.satisfiability =
      empty && repairs ? v1::SATISFIABILITY_SATISFIABLE : v1::SATISFIABILITY_UNSATISFIABLE;
  outcome.refuted = empty && !repairs;
}

void NoteNoCandidateSet(const Options& options, Outcome& outcome) {
  outcome.refuted = options.listing == Listing::kRepairs;
  outcome.satisfiability =
      outcome.refuted ? v1::SATISFIABILITY_UNSATISFIABLE : v1::SATISFIABILITY_SATISFIABLE;
}

std::string Explanation(const Outcome& outcome, const Options& options) {
  if (!ListsCandidates(options)) {
    const bool no_model =
        outcome.refuted || outcome.satisfiability == v1::SATISFIABILITY_UNSATISFIABLE;
    return no_model && !options.query.assumptions().empty() ? HowToAskWhy(options) : "";
  }
  if (outcome.satisfiability == v1::SATISFIABILITY_SATISFIABLE) {
    return "the candidates can all hold, so nothing has to be removed";
  }
  if (!outcome.refuted) return "";
  return absl::StrCat("there is no model even without the candidates",
                      options.among == v1::CANDIDATES_CONSTRAINTS || options.query.has_projection()
                          ? ""
                          : "; the cause may be found with --among constraints");
}

}  // namespace modelstream::cli
