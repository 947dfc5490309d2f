#include "client/cli/outcome.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/candidates.h"
#include "client/cli/why.h"
#include "client/cli/wording.h"

namespace modelstream::cli {
namespace {

// A longer cursor would push the rows off the screen.
constexpr size_t kShortCursor = 200;

std::string Phrase(End end) {
  switch (end) {
    case End::kLimit:
      return "stopped at the limit";
    case End::kTimeout:
      return "stopped by the timeout";
    case End::kGaveUp:
      return "gave up, so whether there is a model is unknown";
    case End::kError:
      return "failed";
    default:
      return Word(end);
  }
}

std::string Describe(const v1::Plan& plan) {
  std::string text = absl::StrCat(plan.incomplete() ? "incomplete " : "", "engine ", plan.engine(),
                                  ", guarantee ", Word(plan.guarantee()));
  if (plan.has_parameter()) {
    absl::StrAppend(&text, ", ", plan.parameter().name(), " ", plan.parameter().value());
  }
  if (plan.has_delay_bound_steps()) {
    absl::StrAppend(&text, ", delay at most ", Quantity(plan.delay_bound_steps(), "step"));
  }
  return text;
}

std::string Summary(const Outcome& outcome, const Options& options) {
  const bool may_lack_rows =
      options.command == Command::kEnumerate && outcome.end == End::kComplete && !outcome.exhausted;
  std::string line = may_lack_rows ? "finished, but rows may be missing" : Phrase(outcome.end);
  if (outcome.satisfiability == v1::SATISFIABILITY_UNSATISFIABLE && !ListsCandidates(options)) {
    line += ": no model";
  } else if (outcome.rows.has_value() && outcome.end != End::kGaveUp) {
    line += ": " + Tally(outcome, options);
  }
  absl::StrAppendFormat(&line, " (%.2f s", outcome.total_seconds);
  if (outcome.plan.has_value()) line += ", " + Describe(*outcome.plan);
  return line + ")";
}

std::string HowToContinue(const Outcome& outcome, const Options& options) {
  if (!options.checkpoint_path.empty()) {
    return outcome.end == End::kLimit ? "for more rows, run again with a higher limit"
                                      : "to continue, run the same command again";
  }
  const std::string& cursor = *outcome.cursor;
  const bool saved = !options.stats_path.empty();
  // A run that ended as asked can be repeated with --stats. An interrupted one cannot.
  const bool as_asked = outcome.end == End::kLimit || outcome.end == End::kTimeout;
  if (cursor.size() > kShortCursor && as_asked) {
    return saved ? "the cursor to continue from is in " + options.stats_path
                 : "the cursor to continue from is long; --stats FILE saves it";
  }
  return absl::StrCat("to continue", options.output_path == "-" ? "" : " into another file",
                      ", run again with --cursor ", cursor);
}

}  // namespace

std::string Word(End end) {
  switch (end) {
    case End::kComplete:
      return "complete";
    case End::kLimit:
      return "limit";
    case End::kTimeout:
      return "timeout";
    case End::kGaveUp:
      return "gave-up";
    case End::kInterrupted:
      return "interrupted";
    case End::kClosed:
      return "closed";
    case End::kError:
      break;
  }
  return "error";
}

std::string Tally(const Outcome& outcome, const Options& options) {
  const char* const noun = options.listing == Listing::kClauses     ? "clause"
                           : options.listing == Listing::kConflicts ? "conflict"
                           : options.listing == Listing::kRepairs   ? "repair"
                           : options.all.cubes()                    ? "cube"
                                                                    : "row";
  return Quantity(outcome.rows.value_or(0), noun);
}

std::vector<std::string> ClosingWords(const Outcome& outcome, const Options& options) {
  std::vector<std::string> lines;
  if (outcome.end == End::kClosed) return lines;
  if (outcome.end == End::kError) {
    lines.push_back(absl::StrCat("error: ", outcome.error.message()));
    if (std::string hint = HintAfterRefusal(outcome.error, options); !hint.empty())
      lines.push_back(std::move(hint));
    if (outcome.rows.value_or(0) == outcome.earlier_rows.value_or(0)) return lines;
  }
  if (std::string line = Explanation(outcome, options); !line.empty())
    lines.push_back(std::move(line));
  if (outcome.end != End::kComplete || outcome.plan.has_value())
    lines.push_back(Summary(outcome, options));
  // A sample's limit is its size, and leaves nothing undone.
  const bool undone = outcome.end != End::kComplete &&
                      (outcome.end != End::kLimit || options.listing != Listing::kSample);
  if (undone && !outcome.cursor.value_or("").empty()) {
    lines.push_back(HowToContinue(outcome, options));
  }
  return lines;
}

int ExitCode(const Outcome& outcome, bool sat_exit_codes) {
  if (outcome.end == End::kError) return kExitError;
  if (outcome.end == End::kInterrupted) return 128 + outcome.signal;
  if (sat_exit_codes) {
    if (outcome.satisfiability == v1::SATISFIABILITY_UNSATISFIABLE) return 20;
    if (outcome.satisfiability == v1::SATISFIABILITY_SATISFIABLE) {
      return outcome.exhausted ? 30 : 10;
    }
  }
  return outcome.end == End::kTimeout || outcome.end == End::kGaveUp ? kExitUndecided : 0;
}

}  // namespace modelstream::cli
