#include "server/formats/wcnf.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/clause_file.h"
#include "server/formats/decimal.h"
#include "server/formats/written.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Reads the word before each clause. The theory's weights count in the largest power of ten that
// divides them all, which may shrink as the file goes on.
class WeightReader {
 public:
  WeightReader(Source& source, ClauseFile& file, Theory& theory)
      : source_(source), file_(file), theory_(theory) {}

  // The weight of a soft clause, or nothing for a hard one.
  absl::StatusOr<std::optional<int64_t>> Read() {
    if (file_.scanner().ConsumeWord("h")) return std::nullopt;
    if (file_.kind() == ClauseFile::Kind::kCnf) return 1;
    const std::string_view word = file_.scanner().TakeWord();
    const std::optional<Wide> weight = ParseWeight(word);
    if (!weight) return NotAWeight(word);
    const std::optional<Wide> top = file_.header() ? file_.header()->third : std::nullopt;
    if (top && *weight >= *top) {
      if (*weight > *top && !std::exchange(warned_above_top_, true)) {
        source_.Warn(word, absl::StrCat("the weight ", Quoted(word),
                                        " exceeds TOP; such clauses are read as hard"));
      }
      return std::nullopt;
    }
    const int64_t old_unit = unit_;
    for (; *weight % unit_ != 0; unit_ /= 10) ++theory_.cost_scale;
    total_ += *weight;
    if (total_ > Wide{INT64_MAX} * unit_) {
      return source_.Error(word,
                           "with this weight the soft weights add up to more than 2^63-1 of their "
                           "last decimal place, so a cost could overflow; scale them down");
    }
    if (unit_ != old_unit) {
      for (int64_t& earlier : theory_.soft_weights) earlier *= old_unit / unit_;
    }
    return static_cast<int64_t>(*weight / unit_);
  }

 private:
  absl::Status NotAWeight(std::string_view word) const {
    if (IsDecimal(word) && !word.starts_with('-')) {
      return source_.Error(
          word,
          absl::StrCat("the weight ", Quoted(word),
                       " is too large or has too many digits, and weights are never rounded"));
    }
    return source_.Error(
        word, "expected \"h\" or a weight, which is a number from 0 up, found " + Quoted(word));
  }

  Source& source_;
  ClauseFile& file_;
  Theory& theory_;
  // Both as ParseWeight gives them.
  int64_t unit_ = static_cast<int64_t>(*ParseWeight("1"));
  Wide total_ = 0;
  bool warned_above_top_ = false;
};

}  // namespace

absl::StatusOr<Theory> ReadWcnf(Source& source, const ReadLimits& limits) {
  ClauseFile file(source, Format::kWcnf, limits);
  Theory theory;
  WeightReader weights(source, file, theory);
  theory.weighted = true;
  LineCounter lines(source.text());
  Origins origins;
  while (true) {
    ASSIGN_OR_RETURN(const bool more, file.Advance());
    if (!more) break;
    const uint32_t line = lines.LineOf(file.scanner().position());
    ASSIGN_OR_RETURN(const auto weight, weights.Read());
    ASSIGN_OR_RETURN(const std::span<Lit> lits, file.ReadLiterals());
    if (weight) {
      const size_t before = theory.soft_clauses.size();
      theory.AddSoftClause(lits, *weight);
      origins.soft.AddNext(Origin::Part::kSoftClause, before, theory.soft_clauses.size(), line);
    } else {
      AddWrittenClause(lits, line, theory.formula, origins.hard);
    }
  }
  if (file.empty() && !file.header()) {
    source.Warn("the file has no clause, so its only row is the empty one");
  }
  RETURN_IF_ERROR(std::move(file).Finish(theory));
  SetOrigins(std::move(origins), theory);
  return theory;
}

}  // namespace modelstream
