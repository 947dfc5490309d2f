#include "server/formats/hypergraph.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/formats/annotations.h"
#include "server/formats/numbers.h"
#include "server/formats/scanner.h"
#include "server/formats/written.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

absl::Status ReadSet(Scanner& scanner, const Source& source, const ReadLimits& limits,
                     std::vector<Lit>& set) {
  set.clear();
  while (scanner.SkipBlanks() && scanner.Peek() != '#') {
    const char* const at = scanner.position();
    int32_t number = 0;
    if (!scanner.ConsumeNumber(number)) {
      return NotANumber(source, scanner.PeekWord(), "a positive integer");
    }
    if (number < 0) {
      return source.Error(at, absl::StrCat("a set holds positive integers, not ", number,
                                           "; for clauses, use --input-format dimacs"));
    }
    if (number == 0) {
      return source.Error(at,
                          "a set holds integers from 1 up; if these sets are numbered from 0, add "
                          "1 to every element; if 0 ends each line, use --input-format dimacs");
    }
    if (std::cmp_greater(number, limits.max_variables)) {
      return TooManyVariables(source, {at, scanner.position()}, limits);
    }
    set.push_back(Lit::FromDimacs(number));
  }
  scanner.TakeLine();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Theory> ReadHypergraph(Source& source, const ReadLimits& limits) {
  Annotations annotations(source);
  Theory theory;
  Formula& formula = theory.formula;
  std::vector<Lit> set;
  LineCounter lines(source.text());
  Origins origins;
  for (Scanner scanner(source.text()); scanner.SkipSpace();) {
    if (scanner.Peek() == 'c') {
      RETURN_IF_ERROR(annotations.ReadComment(scanner));
      continue;
    }
    const uint32_t line = lines.LineOf(scanner.position());
    RETURN_IF_ERROR(ReadSet(scanner, source, limits, set));
    if (set.empty()) continue;
    formula.num_vars = std::max<Var>(formula.num_vars, std::ranges::max(set).var() + 1);
    AddWrittenClause(set, line, formula, origins.hard);
  }
  if (formula.clauses.empty()) return source.Error("the file has no set");
  RETURN_IF_ERROR(std::move(annotations).MoveInto(theory));
  SetOrigins(std::move(origins), theory);
  return theory;
}

}  // namespace modelstream
