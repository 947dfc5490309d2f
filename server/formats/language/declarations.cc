#include "server/formats/language/declarations.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/formats/decimal.h"
#include "server/formats/language/tokens.h"
#include "server/theory/status_macros.h"

namespace modelstream::language {
namespace {

class DeclarationReader {
 public:
  DeclarationReader(NetworkBuilder& network, Vocabulary& vocabulary, Messages& messages)
      : network_(network),
        vocabulary_(vocabulary),
        messages_(messages),
        tokens_(messages, network.limits()) {}

  absl::Status ReadAll() {
    while (true) {
      ASSIGN_OR_RETURN(const bool more, tokens_.NextStatement());
      if (!more) return absl::OkStatus();
      if (tokens_.ConsumeKeyword("var")) RETURN_IF_ERROR(ReadDeclaration());
    }
  }

 private:
  absl::Status ReadDeclaration() {
    std::vector<std::string_view> words;
    do {
      words.push_back(tokens_.Peek().text);
      RETURN_IF_ERROR(tokens_.Expect(Kind::kName, "a variable's name"));
    } while (tokens_.Consume(Kind::kComma));
    std::shared_ptr<const Domain> domain;
    if (tokens_.Consume(Kind::kIn)) {
      const bool symbolic =
          tokens_.Peek().kind == Kind::kOpenSet && tokens_.Peek(1).kind == Kind::kName;
      ASSIGN_OR_RETURN(Domain values, symbolic ? ReadSymbols() : ReadIntegers());
      domain = std::make_shared<const Domain>(std::move(values));
    }
    RETURN_IF_ERROR(tokens_.Expect(Kind::kEnd, domain
                                                   ? "the end of the statement"
                                                   : R"(",", "in" or the end of the statement)"));
    for (const std::string_view word : words) RETURN_IF_ERROR(vocabulary_.Declare(word, domain));
    return absl::OkStatus();
  }

  // After an item of a set.
  absl::Status ReadSeparator() {
    if (tokens_.Peek().kind == Kind::kCloseSet) return absl::OkStatus();
    return tokens_.Expect(Kind::kComma, R"("," or "}")");
  }

  absl::Status PayForList(Wide size, uint64_t cells_per_value, std::string_view at) {
    const auto count = static_cast<uint64_t>(std::min<Wide>(size, UINT64_MAX));
    RETURN_IF_ERROR(messages_.WithCaret(network_.CheckDomainSize(count, at), at));
    return messages_.WithCaret(network_.Spend(SaturatingProduct(count, cells_per_value), at), at);
  }

  absl::StatusOr<Domain> ReadSymbols() {
    constexpr uint64_t kCellsPerSymbol = 16;
    const std::string_view start = tokens_.Take().text;
    Domain domain;
    absl::flat_hash_set<std::string> seen;
    while (!tokens_.Consume(Kind::kCloseSet)) {
      const std::string_view word = tokens_.Peek().text;
      RETURN_IF_ERROR(tokens_.Expect(Kind::kName, "a symbol, in quotes if it starts with a digit"));
      if (!seen.insert(domain.symbols.emplace_back(Unquoted(word))).second) {
        return messages_.Error(word, Quoted(domain.symbols.back()) + " is in this set already");
      }
      RETURN_IF_ERROR(ReadSeparator());
    }
    RETURN_IF_ERROR(PayForList(domain.size(), kCellsPerSymbol, tokens_.Since(start)));
    return domain;
  }

  absl::StatusOr<int64_t> ReadInteger() {
    const bool negative = tokens_.Consume(Kind::kMinus);
    if (!negative) tokens_.Consume(Kind::kPlus);
    const std::string_view word = tokens_.Peek().text;
    RETURN_IF_ERROR(tokens_.Expect(Kind::kNumber, "a whole number"));
    const std::optional<Decimal> value = ParseDecimal(word);
    if (!value) return messages_.Error(word, Quoted(word) + " does not fit 64 bits");
    if (word.find('.') != word.npos) {
      return messages_.Error(word,
                             "a variable's values are whole numbers; count in a smaller unit, and "
                             "write \"0.01*cents\" where it is used");
    }
    return negative ? -value->units : value->units;
  }

  absl::StatusOr<std::vector<Range>> ReadRanges() {
    std::vector<Range> ranges;
    const bool braces = tokens_.Consume(Kind::kOpenSet);
    while (!braces || !tokens_.Consume(Kind::kCloseSet)) {
      const std::string_view start = tokens_.Peek().text;
      ASSIGN_OR_RETURN(const int64_t low, ReadInteger());
      Range& range = ranges.emplace_back(Range{low, low});
      if (!braces || tokens_.Peek().kind == Kind::kDots) {
        RETURN_IF_ERROR(tokens_.Expect(Kind::kDots, R"("..")"));
        ASSIGN_OR_RETURN(range.high, ReadInteger());
      }
      if (!braces) break;
      if (range.low > range.high) {
        messages_.Warn(Warning::kEmptyRange, start, "the range is empty, so it adds no value");
      }
      RETURN_IF_ERROR(ReadSeparator());
    }
    return Normalized(std::move(ranges), {INT64_MIN, INT64_MAX});
  }

  absl::StatusOr<Domain> ReadIntegers() {
    const std::string_view start = tokens_.Peek().text;
    ASSIGN_OR_RETURN(const std::vector<Range> ranges, ReadRanges());
    const std::string_view at = tokens_.Since(start);
    if (ranges.empty()) {
      messages_.Warn(Warning::kEmptyDomain, at, Quoted(at) + " is empty, so there is no solution");
      const Expr never = network_.expressions().Constant(0);
      RETURN_IF_ERROR(messages_.WithCaret(network_.AddPremise(never, at), at));
      return Domain{.range = Range{0, 0}};
    }
    if (ranges.size() == 1) {
      if (ranges[0].size() <= Wide{Domain::kMostValues}) return Domain{.range = ranges[0]};
      return messages_.Error(at, "a range has at most 2^63 values");
    }
    Wide size = 0;
    for (const Range range : ranges) size += range.size();
    RETURN_IF_ERROR(PayForList(size, 2, at));
    Domain domain;
    for (const auto [low, high] : ranges) {
      for (Wide value = low; value <= high; ++value) {
        domain.integers.push_back(static_cast<int64_t>(value));
      }
    }
    return domain;
  }

  NetworkBuilder& network_;
  Vocabulary& vocabulary_;
  Messages& messages_;
  Tokens tokens_;
};

}  // namespace

absl::Status ReadDeclarations(NetworkBuilder& network, Vocabulary& vocabulary, Messages& messages) {
  return DeclarationReader(network, vocabulary, messages).ReadAll();
}

}  // namespace modelstream::language
