#include "server/formats/weight_lines.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/theory/names.h"

namespace modelstream {

void WeightLines::Read(Scanner rest, Style style) {
  if (!fault_.empty()) return;
  const auto expected = [&](const char* what) {
    const std::string_view word = rest.PeekWord();
    Reject(rest.position(), absl::StrCat("expected ", what, ", found ",
                                         word.empty() ? "the end of the line" : Quoted(word)));
  };
  rest.SkipBlanks();
  const char* const at = rest.position();
  const std::optional<int64_t> number = ParseSigned(rest.PeekWord());
  if (!number || *number == 0 || *number < -INT32_MAX || *number > INT32_MAX) {
    return expected("a literal and its weight");
  }
  const Lit lit = Lit::FromDimacs(static_cast<int32_t>(*number));
  rest.TakeWord();
  rest.SkipBlanks();

  // Cachet's -1 says that the variable has no weights.
  const std::string_view word = rest.PeekWord();
  const bool plain = style == Style::kCachet && word.starts_with('-') &&
                     ParseCountingWeight(word.substr(1)) == Weight();
  const std::optional<Weight> weight = plain ? Weight() : ParseCountingWeight(word);
  if (!weight) return expected("a weight, which is a number from 0 up");
  rest.TakeWord();
  rest.ConsumeWord("0");
  if (rest.SkipBlanks() && rest.PeekWord() != "c")
    return expected("nothing but a 0 after the weight");
  lines_.push_back({{lit, *weight}, at});
  if (plain) lines_.push_back({{~lit, *weight}, at});
}

void WeightLines::Reject(const char* at, const std::string& cause) {
  fault_ = std::string(source_.Error(at, cause).message());
  source_.Warn(at, cause + "; the file's counting weights cannot be used");
}

void WeightLines::MoveInto(Var num_vars, Metadata& metadata) && {
  std::ranges::stable_sort(lines_, {}, [](const Line& line) { return line.stated.lit; });
  std::vector<LiteralWeight> weights;
  for (size_t i = 0; i < lines_.size() && fault_.empty(); ++i) {
    const auto& [stated, at] = lines_[i];
    if (stated.lit.var() >= num_vars) {
      Reject(at, absl::StrCat("variable ", stated.lit.var() + 1,
                              " has a weight, but the last variable is ", num_vars.value()));
    } else if (weights.empty() || weights.back().lit != stated.lit) {
      weights.push_back(stated);
    } else if (weights.back() != stated) {
      Reject(at, absl::StrCat("the literal ", stated.lit.ToDimacs(), " has another weight on line ",
                              source_.LineOf(lines_[i - 1].at)));
    }
  }
  if (fault_.empty()) metadata.weights = std::move(weights);
  metadata.weights_fault = std::move(fault_);
}

}  // namespace modelstream
