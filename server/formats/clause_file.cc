#include "server/formats/clause_file.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/formats/decimal.h"
#include "server/formats/numbers.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {

std::optional<Wide> ParseWeight(std::string_view word) {
  static_assert(Decimal::kMostPlaces == 18);
  constexpr Wide kOne = 1'000'000'000'000'000'000;
  if (const std::optional<uint64_t> whole = ParseUnsigned(word)) return *whole * kOne;
  const std::optional<Decimal> decimal = ParseDecimal(word);
  if (!decimal || word.starts_with('-')) return std::nullopt;
  Wide weight = decimal->units;
  for (int places = decimal->scale; places < Decimal::kMostPlaces; ++places) weight *= 10;
  return weight;
}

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
    if (kind_ == Kind::kCardinality) {
      return source_.Error(word, "a \"w\" line is not part of cnf+; write weighted sums in OPB");
    }
    if (weighted_ && kind_ != Kind::kCnf) {
      return source_.Error(word,
                           "a \"w\" line belongs to weighted model counting, whose clauses have no "
                           "weights; begin such a file with \"p cnf\"");
    }
    scanner_.TakeWord();
    annotations_.ReadCachetWeight(scanner_);
  } else {
    return false;
  }
  return true;
}

absl::Status ClauseFile::ReadHeader() {
  const char* const at = scanner_.position();
  ASSIGN_OR_RETURN(const Kind kind, ParseKind());
  std::optional<Header> header;
  if (scanner_.SkipBlanks() && scanner_.PeekWord() != "c") {
    ASSIGN_OR_RETURN(header, ParseCounts(kind));
  }
  if (kind_ && (kind != kind_ || (header && header_ && header != header_))) {
    return source_.Error(at, absl::StrCat("this header differs from the one on line ",
                                          source_.LineOf(header_at_), "; keep one"));
  }
  if (header_ || (kind_ && !header)) return absl::OkStatus();
  if (weighted_ && constraints_ > 0) {
    return source_.Error(at, "the header says which clauses are hard, so it must come before them");
  }
  kind_ = kind;
  header_ = header;
  header_at_ = at;
  return absl::OkStatus();
}

absl::Status ClauseFile::NotInHeader(std::string_view word) const {
  return source_.Error(
      word, absl::StrCat("expected the header \"p ",
                         weighted_ ? "wcnf VARIABLES CLAUSES [TOP]" : "cnf VARIABLES CLAUSES",
                         "\", found ", word.empty() ? "the end of the line" : Quoted(word)));
}

absl::StatusOr<ClauseFile::Kind> ClauseFile::ParseKind() {
  scanner_.TakeWord();
  const std::string_view word = scanner_.TakeWord();
  const std::string kind = absl::AsciiStrToLower(std::string(word));
  if (kind == "cnf" || kind == "pcnf") return Kind::kCnf;
  if (kind == "wcnf" && weighted_) return Kind::kWeighted;
  if (kind == "cnf+" && !weighted_) return Kind::kCardinality;
  if (kind == "gcnf" && !weighted_) return Kind::kGroups;
  return NotInHeader(word);
}

absl::StatusOr<ClauseFile::Header> ClauseFile::ParseCounts(Kind kind) {
  std::vector<Wide> numbers;
  while (scanner_.SkipBlanks() && scanner_.PeekWord() != "c") {
    const std::string_view word = scanner_.TakeWord();
    const bool is_top = kind == Kind::kWeighted && numbers.size() == 2;
    if (numbers.size() == 3 || !(is_top ? IsDecimal(word) : IsInteger(word)) ||
        word.starts_with('-')) {
      return NotInHeader(word);
    }
    const std::optional<Wide> number =
        is_top ? ParseWeight(word) : std::optional<Wide>(ParseUnsigned(word));
    if (!number) {
      return source_.Error(word, absl::StrCat("the number ", Quoted(word), " is too large"));
    }
    if (numbers.empty() && *number > limits_.max_variables) {
      return TooManyVariables(source_, word, limits_);
    }
    numbers.push_back(*number);
  }
  if (numbers.size() < 2) return NotInHeader(scanner_.TakeWord());
  Header header{kind, static_cast<uint32_t>(numbers[0]), static_cast<uint64_t>(numbers[1])};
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

absl::StatusOr<std::span<Lit>> ClauseFile::ReadLiterals(bool or_comparison) {
  const char* const start = scanner_.position();
  literals_.clear();
  at_comparison_ = false;
  ++constraints_;
  while (scanner_.SkipSpace()) {
    Poll();
    const char* const at = scanner_.position();
    int32_t number = 0;
    if (!scanner_.ConsumeNumber(number)) {
      at_comparison_ = or_comparison && (*at == '<' || *at == '>' || *at == '=');
      if (at_comparison_) return std::span(literals_);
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
    const auto [kind, variables, constraints, third] = *header_;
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
  }
  return std::move(annotations_).MoveInto(theory);
}

}  // namespace modelstream
