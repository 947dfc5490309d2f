#include "server/formats/clause_file.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/formats/numbers.h"
#include "server/theory/status_macros.h"

namespace modelstream {

ClauseFile::ClauseFile(Source& source, Format format, const ReadLimits& limits)
    : source_(source),
      weighted_(format == Format::kWcnf),
      limits_(limits),
      scanner_(source.text()),
      annotations_(source) {}

absl::StatusOr<bool> ClauseFile::Advance() {
  while (scanner_.SkipSpace()) {
    if (IsDigit(scanner_.Peek()) || scanner_.Peek() == '-') return true;
    ASSIGN_OR_RETURN(const bool read, ReadOtherLine());
    if (!read) return true;
  }
  return false;
}

absl::StatusOr<bool> ClauseFile::ReadOtherLine() {
  const std::string_view word = scanner_.PeekWord();
  if (!scanner_.AtFirstWord() && word != "c") return false;
  if (word.starts_with('c') || word == "C") {
    RETURN_IF_ERROR(annotations_.ReadComment(scanner_));
  } else if (word == "p" || word == "P") {
    RETURN_IF_ERROR(ReadHeader());
  } else if (word.starts_with('%')) {
    SkipTrailer();
  } else if (scanner_.ConsumeWord("vp")) {
    RETURN_IF_ERROR(annotations_.ReadProjection(scanner_));
  } else if (word == "w") {
    if (weighted_) {
      return source_.Error(word,
                           "a \"w\" line belongs to weighted model counting, whose clauses have no "
                           "weights; begin such a file with \"p cnf\"");
    }
    annotations_.IgnoreCountingWeight(scanner_.position());
    scanner_.TakeLine();
  } else {
    return false;
  }
  return true;
}

absl::Status ClauseFile::ReadHeader() {
  const char* const at = scanner_.position();
  ASSIGN_OR_RETURN(const Header header, ParseHeader());
  if (header_) {
    if (header == *header_) return absl::OkStatus();
    return source_.Error(at, absl::StrCat("this header differs from the one on line ",
                                          source_.LineOf(header_at_), "; keep one"));
  }
  if (weighted_ && constraints_ > 0) {
    return source_.Error(at, "the header says which clauses are hard, so it must come before them");
  }
  header_ = header;
  header_at_ = at;
  return absl::OkStatus();
}

absl::StatusOr<ClauseFile::Header> ClauseFile::ParseHeader() {
  const auto unexpected = [&](std::string_view word) {
    return source_.Error(
        word, absl::StrCat("expected the header \"p ",
                           weighted_ ? "wcnf VARIABLES CLAUSES [TOP]" : "cnf VARIABLES CLAUSES",
                           "\", found ", word.empty() ? "the end of the line" : Quoted(word)));
  };
  scanner_.TakeWord();
  const std::string_view kind = scanner_.TakeWord();
  const std::string lower = absl::AsciiStrToLower(std::string(kind));
  if (weighted_ ? lower != "wcnf" : lower != "cnf" && lower != "pcnf") return unexpected(kind);

  std::vector<uint64_t> numbers;
  while (scanner_.SkipBlanks() && scanner_.PeekWord() != "c") {
    const std::string_view word = scanner_.TakeWord();
    if (numbers.size() == 3 || !IsInteger(word) || word.starts_with('-')) return unexpected(word);
    const std::optional<uint64_t> number = ParseUnsigned(word);
    if (!number) {
      return source_.Error(word, absl::StrCat("the number ", Quoted(word), " is too large"));
    }
    if (numbers.empty() && *number > limits_.max_variables) {
      return TooManyVariables(source_, word, limits_);
    }
    numbers.push_back(*number);
  }
  if (numbers.size() < 2) return unexpected(scanner_.TakeWord());
  Header header{static_cast<Var>(numbers[0]), numbers[1]};
  if (numbers.size() == 3) header.third = numbers[2];
  return header;
}

void ClauseFile::SkipTrailer() {
  const char* const at = scanner_.position();
  scanner_.TakeLine();
  bool more = false;
  while (scanner_.SkipSpace()) {
    const std::string_view line = scanner_.TakeLine();
    more = more || (line != "0" && !line.starts_with('c'));
  }
  if (more) source_.Warn(at, "reading stops at \"%\", so the lines after it are ignored");
}

absl::Status ClauseFile::NoteGreatest(Var number, const char* at) {
  if (number > limits_.max_variables) {
    return TooManyVariables(source_, {at, scanner_.position()}, limits_);
  }
  greatest_ = number;
  greatest_at_ = at;
  return absl::OkStatus();
}

absl::StatusOr<std::span<Lit>> ClauseFile::ReadLiterals() {
  const char* const start = scanner_.position();
  literals_.clear();
  ++constraints_;
  while (scanner_.SkipSpace()) {
    const char* const at = scanner_.position();
    int32_t number = 0;
    if (!scanner_.ConsumeNumber(number)) {
      ASSIGN_OR_RETURN(const bool read, ReadOtherLine());
      if (read) continue;
      return NotANumber(source_, scanner_.PeekWord(), "a literal, or the 0 that ends a clause");
    }
    if (number == 0) return std::span(literals_);
    const Lit lit = Lit::FromDimacs(number);
    if (lit.var() >= greatest_) RETURN_IF_ERROR(NoteGreatest(lit.var() + 1, at));
    literals_.push_back(lit);
  }
  if (literals_.empty()) {
    return source_.Error(start, "the file ends before this clause's literals; it is cut short");
  }
  source_.Warn(start, "the last clause does not end with 0, so the file may be cut short");
  return std::span(literals_);
}

absl::Status ClauseFile::Finish(Theory& theory, uint64_t optional_in_count) && {
  theory.formula.num_vars = greatest_;
  if (header_) {
    const auto [variables, constraints, third] = *header_;
    theory.formula.num_vars = std::max(greatest_, variables);
    if (greatest_ > variables) {
      source_.Warn(greatest_at_,
                   absl::StrCat("variable ", greatest_.value(), " is above the header's count of ",
                                variables.value(), "; the count is raised to ", greatest_.value()));
    }
    if (constraints != constraints_ && constraints != constraints_ - optional_in_count) {
      source_.Warn(header_at_, absl::StrCat("the header's count of clauses is ", constraints,
                                            ", but the file has ", constraints_,
                                            constraints > constraints_ ? ", so it may be cut short"
                                                                       : "; all of them are read"));
    }
  } else if (constraints_ == 0) {
    return source_.Error(
        "the file has no header and no clause; the empty theory is written \"p cnf 0 0\"");
  }
  return std::move(annotations_).MoveInto(theory);
}

}  // namespace modelstream
