#include "server/formats/annotations.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace modelstream {

absl::Status Annotations::ReadComment(Scanner& scanner) {
  Scanner rest = scanner;
  scanner.TakeLine();
  if (!rest.ConsumeWord("c")) return absl::OkStatus();

  if (rest.ConsumeWord("ind") || rest.ConsumeWord("project")) return ReadProjectionOrProse(rest);
  if (!rest.ConsumeWord("p")) {
    names_.Consider(rest);
  } else if (rest.ConsumeWord("show")) {
    return ReadProjection(rest);
  } else if (rest.ConsumeWord("weight")) {
    weights_.Read(rest, WeightLines::Style::kCompetition);
  }
  return absl::OkStatus();
}

absl::Status Annotations::ReadProjectionOrProse(Scanner rest) {
  if (!rest.SkipBlanks()) return absl::OkStatus();
  bool only_numbers = true;
  bool terminated = false;
  for (Scanner ahead = rest; !terminated && ahead.SkipBlanks();) {
    const std::string_view word = ahead.TakeWord();
    only_numbers = only_numbers && IsInteger(word);
    terminated = word == "0" && (only_numbers || !ahead.SkipBlanks());
  }
  if (only_numbers || terminated) return ReadProjection(rest);
  if (IsDigit(rest.Peek()) && !std::exchange(warned_of_prose_, true)) {
    source_.Warn(rest.position(),
                 "this line is read as a comment; a projection has only numbers, with blanks "
                 "between them");
  }
  return absl::OkStatus();
}

absl::Status Annotations::ReadProjection(Scanner& scanner) {
  if (!projection_) projection_.emplace();
  bool terminated = false;
  while (scanner.SkipBlanks() && scanner.PeekWord() != "c") {
    const char* const at = scanner.position();
    const std::string_view word = scanner.PeekWord();
    int32_t number = 0;
    if (terminated) {
      return source_.Error(at, absl::StrCat(Quoted(word), " follows the 0 that ends a projection"));
    }
    if (!scanner.ConsumeNumber(number) || number < 0) {
      return source_.Error(
          at,
          absl::StrCat("expected the number of a variable to project on, found ", Quoted(word)));
    }
    terminated = number == 0;
    if (!terminated) projection_->push_back(number - 1);
    if (number > greatest_projected_) {
      greatest_projected_ = number;
      greatest_projected_at_ = at;
    }
  }
  scanner.TakeLine();
  return absl::OkStatus();
}

void Annotations::ReadCachetWeight(Scanner& scanner) {
  weights_.Read(scanner, WeightLines::Style::kCachet);
  scanner.TakeLine();
}

absl::Status Annotations::MoveInto(Theory& theory) && {
  const Var num_vars = theory.formula.num_vars;
  // Adding the variable would double the rows, and dropping it would change their columns.
  if (std::cmp_greater(greatest_projected_, num_vars.value())) {
    return source_.Error(
        greatest_projected_at_,
        absl::StrCat("the projection has variable ", greatest_projected_, ", but the last one is ",
                     num_vars.value(), "; remove it, or declare it in the header"));
  }
  if (projection_) {
    std::sort(projection_->begin(), projection_->end());
    projection_->erase(std::unique(projection_->begin(), projection_->end()), projection_->end());
  }
  theory.projection = std::move(projection_);
  theory.names = names_.Resolve(num_vars, source_);
  std::move(weights_).MoveInto(num_vars, theory.metadata);
  return absl::OkStatus();
}

}  // namespace modelstream
