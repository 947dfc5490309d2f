#include "server/formats/dimacs.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/clause_file.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Takes the "x" of "x 1 2 0" or "x1 2 0", but leaves a stray word whole for the error message.
bool ConsumeXorMark(Scanner& scanner) {
  if (scanner.Peek() != 'x') return false;
  const std::string_view attached = scanner.PeekWord().substr(1);
  return (attached.empty() || IsInteger(attached)) && scanner.Consume('x');
}

}  // namespace

absl::StatusOr<Theory> ReadDimacs(Source& source, const ReadLimits& limits) {
  ClauseFile file(source, Format::kDimacs, limits);
  Theory theory;
  uint64_t xors = 0;
  while (true) {
    ASSIGN_OR_RETURN(const bool more, file.Advance());
    if (!more) break;
    const bool is_xor = ConsumeXorMark(file.scanner());
    ASSIGN_OR_RETURN(const std::span<Lit> lits, file.ReadLiterals());
    if (is_xor) {
      theory.formula.AddXor(lits);
      ++xors;
    } else {
      theory.formula.AddClause(lits);
    }
  }
  const bool has_header = file.header().has_value();
  RETURN_IF_ERROR(std::move(file).Finish(theory, xors));
  if (!has_header) {
    source.Warn(
        absl::StrCat("there is no \"p cnf\" header, so the file is read as clauses over "
                     "the variables up to ",
                     theory.formula.num_vars.value(),
                     "; if its lines begin with weights, use --input-format wcnf"));
  }
  return theory;
}

}  // namespace modelstream
