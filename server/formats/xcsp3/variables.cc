#include "server/formats/xcsp3/variables.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/globals/globals.h"
#include "server/formats/scanner.h"
#include "server/formats/xcsp3/tokens.h"
#include "server/theory/status_macros.h"

namespace modelstream::xcsp3 {

std::optional<ValueIndex> Values::Find(Code code) const {
  if (symbolic()) {
    const auto found = symbol_indices.find(code);
    if (found == symbol_indices.end()) return std::nullopt;
    return found->second;
  }
  // Most domains have no gaps.
  const uint64_t guess =
      codes.empty() ? 0 : static_cast<uint64_t>(code) - static_cast<uint64_t>(codes[0]);
  if (guess < codes.size() && codes[guess] == code) return guess;
  const auto found = std::ranges::lower_bound(codes, code);
  if (found == codes.end() || *found != code) return std::nullopt;
  return found - codes.begin();
}

absl::StatusOr<const Values*> Variables::Intern(const std::vector<Range>& ranges,
                                                std::string_view at) {
  Values& values = integer_domains_[ranges];
  if (values.domain) return &values;
  Domain domain;
  if (ranges.empty()) {
    domain.integers = {0};
    values.narrowed = ranges;
  } else if (SizeOf(ranges) > builder_.limits().max_domain_size) {
    domain.range = Range{ranges.front().low, ranges.back().high};
    if (domain.range->size() > Domain::kMostValues) {
      return source_.Error(at, "a domain spans at most 2^63 integers");
    }
    if (ranges.size() > 1) values.narrowed = ranges;
  } else {
    RETURN_IF_ERROR(builder_.Spend(static_cast<uint64_t>(SizeOf(ranges)), at));
    for (const auto [low, high] : ranges) {
      for (int64_t value = low; value < high; ++value) domain.integers.push_back(value);
      domain.integers.push_back(high);
    }
  }
  values.codes = domain.integers;
  values.domain = std::make_shared<const Domain>(std::move(domain));
  return &values;
}

const Values* Variables::Intern(const std::vector<std::string_view>& symbols) {
  std::vector<Code> codes;
  codes.reserve(symbols.size());
  for (const std::string_view symbol : symbols) {
    codes.push_back(symbols_.try_emplace(symbol, symbols_.size()).first->second);
  }
  Values& values = symbolic_domains_[codes];
  if (!values.domain) {
    Domain domain{.symbols = {symbols.begin(), symbols.end()}};
    if (symbols.empty()) {
      domain.symbols = {"none"};
      codes = {kUnknownSymbol};
      values.narrowed.emplace();
    }
    values.domain = std::make_shared<const Domain>(std::move(domain));
    for (ValueIndex i = 0; i < codes.size(); ++i) values.symbol_indices[codes[i]] = i;
    values.codes = std::move(codes);
  }
  return &values;
}

absl::StatusOr<Var> Variables::Add(const Values* values, std::string name, std::string_view at) {
  ASSIGN_OR_RETURN(const Var var, builder_.AddVariable(values->domain, std::move(name), at));
  // A global constraint may have added variables of its own.
  values_.resize(var + 1, values);
  used_.resize(var + 1);
  if (values->narrowed) {
    RETURN_IF_ERROR(builder_.Spend(values->narrowed->size(), at));
    RETURN_IF_ERROR(
        builder_.AddPremise(builder_.expressions().In(ExprOf(var), *values->narrowed), at));
  }
  return var;
}

absl::StatusOr<Var> Variables::AddFlag(std::string_view at) {
  ASSIGN_OR_RETURN(const Values* values, Intern({Range{0, 1}}, at));
  return Add(values, "", at);
}

Expr Variables::ExprOf(Var var) {
  ExpressionBuilder& make = builder_.expressions();
  const Values& values = of(var);
  if (!values.symbolic()) return builder_.Variable(var);
  const auto [known, added] = symbolic_exprs_.try_emplace(var);
  if (!added) return known->second;
  const Expr place = make.PlainVariable(var, values.domain.get());
  const auto is_gap = [](Code a, Code b) { return a + 1 != b; };
  if (std::ranges::adjacent_find(values.codes, is_gap) == values.codes.end()) {
    return known->second = make.Sum({{1, place}}, values.codes[0]);
  }
  std::vector<Expr> codes;
  codes.reserve(values.size());
  for (const Code code : values.codes) codes.push_back(make.Constant(code));
  return known->second = make.Element(place, codes);
}

std::vector<Var> Variables::UnusedCells() const {
  std::vector<Var> unused;
  for (const auto& [id, array] : arrays_) {
    for (const Var var : array.cells) {
      if (!array.sizes.empty() && var != Array::kHole && !used_[var]) unused.push_back(var);
    }
  }
  std::ranges::sort(unused);
  return unused;
}

absl::Status Variables::Declare(std::string_view id, Array array) {
  const auto [known, added] = arrays_.try_emplace(id);
  if (added) {
    known->second = std::move(array);
    return absl::OkStatus();
  }
  return source_.Error(id, absl::StrCat(Quoted(id), " is declared twice, first on line ",
                                        source_.LineOf(&known->first.front())));
}

const Array* Variables::FindArray(std::string_view word) const {
  const auto found = arrays_.find(word.substr(0, word.find('[')));
  return found == arrays_.end() ? nullptr : &found->second;
}

absl::StatusOr<Slice> Variables::Cut(const Array& array, std::string_view word) const {
  ASSIGN_OR_RETURN(const std::vector<std::string_view> indices,
                   SplitBrackets(source_, word.substr(std::min(word.find('['), word.size()))));
  if (indices.size() != array.sizes.size()) {
    return source_.Error(word, absl::StrCat(Quoted(word), " has ", indices.size(),
                                            " indices, but is declared with ", array.sizes.size()));
  }
  Slice slice{.cells = {0}};
  for (size_t dimension = 0; dimension < indices.size(); ++dimension) {
    const auto size = static_cast<int64_t>(array.sizes[dimension]);
    Range range{0, size - 1};
    if (!indices[dimension].empty()) {
      ASSIGN_OR_RETURN(range, ParseRange(source_, indices[dimension]));
    }
    if (range.low > range.high) {
      return source_.Error(indices[dimension],
                           "the range " + Quoted(indices[dimension]) + " is empty");
    }
    if (range.low < 0 || range.high >= size) {
      return source_.Error(indices[dimension],
                           absl::StrCat("an index of ", Quoted(word), " is outside 0..", size - 1));
    }
    const size_t extent = range.high - range.low + 1;
    if (!IsInteger(indices[dimension])) slice.extents.push_back(extent);
    RETURN_IF_ERROR(builder_.Spend(slice.cells.size() * extent, word));
    std::vector<size_t> cells;
    for (const size_t outer : slice.cells) {
      for (int64_t i = range.low; i <= range.high; ++i) cells.push_back(outer * size + i);
    }
    slice.cells = std::move(cells);
  }
  return slice;
}

std::optional<Code> Variables::FindSymbol(std::string_view word) const {
  const auto found = symbols_.find(word);
  if (found == symbols_.end()) return std::nullopt;
  return found->second;
}

absl::StatusOr<std::vector<std::string_view>> SplitBrackets(const Source& source,
                                                            std::string_view text) {
  std::vector<std::string_view> insides;
  while (!text.empty()) {
    const size_t end = text.find(']');
    if (text[0] != '[' || end == text.npos) {
      return source.Error(text, absl::StrCat("expected square brackets, found ", Quoted(text)));
    }
    insides.push_back(Trimmed(text.substr(1, end - 1)));
    text = Trimmed(text.substr(end + 1));
  }
  return insides;
}

}  // namespace modelstream::xcsp3
