#include "server/formats/features/uvl_file.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/features/uvl_outline.h"
#include "server/formats/features/uvl_rule.h"
#include "server/formats/features/uvl_tokens.h"
#include "server/formats/scanner.h"
#include "server/theory/status_macros.h"

namespace modelstream::features {
namespace {

struct GroupWord {
  std::string_view word;
  Group::Kind kind;
  Range size;
};

constexpr GroupWord kGroupWords[] = {{"optional", Group::Kind::kOptional, {0, INT64_MAX}},
                                     {"mandatory", Group::Kind::kMandatory, {0, INT64_MAX}},
                                     {"or", Group::Kind::kOr, {1, INT64_MAX}},
                                     {"alternative", Group::Kind::kAlternative, {1, 1}}};

// In the order of Feature::Type.
constexpr std::string_view kTypeWords[] = {"Boolean", "Integer", "Real", "String"};

class FileParser {
 public:
  FileParser(Source& source, NetworkBuilder& builder, UvlWarnings& warnings)
      : source_(source),
        builder_(builder),
        warnings_(warnings),
        tokens_(source.text()),
        file_{&source} {}

  absl::StatusOr<UvlFile> Parse() && {
    if (tokens_.Consume("namespace")) {
      ASSIGN_OR_RETURN(file_.name_space, TakeReference(tokens_, source_, "a name"));
      RETURN_IF_ERROR(EndLine("the end of the line"));
    }
    margin_ = tokens_.indentation().size();
    while (tokens_.Peek().kind != UvlToken::Kind::kFileEnd) {
      if (!AtHeading()) {
        return Unexpected(
            source_, tokens_.Peek(),
            R"("include", "imports", "features" or "constraints" on a line of its own)");
      }
      const std::string_view heading = tokens_.Take().text;
      tokens_.Take();
      while (tokens_.Peek().kind != UvlToken::Kind::kFileEnd && !AtHeading()) {
        RETURN_IF_ERROR(Pay(tokens_.Peek().text));
        RETURN_IF_ERROR(heading == "features"      ? TakeTreeLine()
                        : heading == "constraints" ? TakeRuleLine()
                        : heading == "imports"     ? TakeImport()
                                                   : TakeLanguageLevel());
      }
    }
    if (lines_.empty()) return source_.Error("the file has no features; it may be cut short");
    RETURN_IF_ERROR(Nest(lines_, file_.model, warnings_.empty_groups));
    return std::move(file_);
  }

 private:
  bool AtHeading() const {
    const std::string_view word = tokens_.Peek().text;
    return (word == "features" || word == "constraints" || word == "imports" ||
            word == "include") &&
           tokens_.indentation().size() <= margin_ &&
           tokens_.PeekSecond().kind == UvlToken::Kind::kLineEnd;
  }

  Place At(std::string_view text) const { return {&source_, text}; }
  absl::Status Pay(std::string_view at) { return At(at).Spend(kCellsPerFeature, builder_); }

  absl::Status EndLine(std::string_view expected) {
    const UvlToken token = tokens_.Take();
    if (token.kind == UvlToken::Kind::kLineEnd) return absl::OkStatus();
    return Unexpected(source_, token, expected);
  }

  absl::Status Expect(std::string_view sign, std::string_view expected) {
    return tokens_.Consume(sign) ? absl::OkStatus() : Unexpected(source_, tokens_.Peek(), expected);
  }

  // It only announces what the file uses.
  absl::Status TakeLanguageLevel() {
    do {
      const UvlToken token = tokens_.Take();
      if (!token.is_name() && token.text != "*") {
        return Unexpected(source_, token, "a language level, such as Arithmetic.*");
      }
    } while (tokens_.Consume(".") || tokens_.Consume("-"));
    return EndLine("the end of the line");
  }

  absl::Status TakeImport() {
    const std::string_view start = tokens_.Peek().text;
    Import& import = file_.imports.emplace_back();
    ASSIGN_OR_RETURN(import.path, TakeReference(tokens_, source_, "the name of a file"));
    import.alias = import.path;
    if (tokens_.Consume("as")) {
      ASSIGN_OR_RETURN(import.alias, TakeReference(tokens_, source_, "a name"));
    }
    import.at = At(tokens_.Since(start));
    return EndLine("\"as\" or the end of the line");
  }

  absl::Status TakeRule() {
    ASSIGN_OR_RETURN(Rule rule, ParseUvlRule(tokens_, builder_, warnings_.chains));
    file_.model.rules.push_back(std::move(rule));
    return absl::OkStatus();
  }

  absl::Status TakeRuleLine() {
    RETURN_IF_ERROR(TakeRule());
    return EndLine("an operator or the end of the line");
  }

  absl::Status TakeTreeLine() {
    const std::string_view start = tokens_.Peek().text;
    const GroupWord* const word = std::ranges::find(kGroupWords, start, &GroupWord::word);
    const bool is_group = word != std::end(kGroupWords) || start == "[";
    lines_.push_back({tokens_.indentation(), is_group});
    if (!is_group) return TakeFeature();
    Group& group = file_.model.groups.emplace_back();
    if (start == "[") {
      group.kind = Group::Kind::kCardinality;
      ASSIGN_OR_RETURN(group.size, TakeCardinality());
    } else {
      tokens_.Take();
      group = {word->kind, word->size};
    }
    group.at = At(tokens_.Since(start));
    return EndLine("the end of the line, and the group's features below it");
  }

  absl::StatusOr<int64_t> TakeCount() {
    const UvlToken token = tokens_.Take();
    const std::optional<int64_t> count = ParseSigned(token.text);
    if (!count) return Unexpected(source_, token, "a whole number");
    return *count;
  }

  // [2], [1..3] or [1..*]
  absl::StatusOr<Range> TakeCardinality() {
    const std::string_view start = tokens_.Peek().text;
    RETURN_IF_ERROR(Expect("[", "a cardinality, such as [1..3]"));
    Range range{0, INT64_MAX};
    if (!tokens_.Consume("*")) {
      ASSIGN_OR_RETURN(range.low, TakeCount());
      if (!tokens_.Consume("..")) {
        range.high = range.low;
      } else if (!tokens_.Consume("*")) {
        ASSIGN_OR_RETURN(range.high, TakeCount());
      }
    }
    RETURN_IF_ERROR(Expect("]", "\"]\""));
    if (range.low <= range.high) return range;
    return source_.Error(start, "the cardinality " + Quoted(tokens_.Since(start)) + " is empty");
  }

  absl::Status TakeFeature() {
    Feature& feature = file_.model.features.emplace_back();
    const auto* const type = std::ranges::find(kTypeWords, tokens_.Peek().text);
    if (type != std::end(kTypeWords) && tokens_.PeekSecond().is_name()) {
      feature.type = static_cast<Feature::Type>(type - kTypeWords);
      tokens_.Take();
    }
    const std::string_view start = tokens_.Peek().text;
    ASSIGN_OR_RETURN(feature.name, TakeReference(tokens_, source_, "a feature or a group"));
    feature.at = At(tokens_.Since(start));
    if (tokens_.Consume("cardinality")) {
      ASSIGN_OR_RETURN(feature.copies, TakeCardinality());
    }
    if (tokens_.Peek().text == "{") RETURN_IF_ERROR(TakeAttributes("", 1, feature.attributes));
    RETURN_IF_ERROR(SortAttributes(feature));
    if (const Value* const abstract = feature.Find("abstract")) {
      if (abstract->text != "true" && abstract->text != "false") {
        return abstract->at.Error("\"abstract\" is true or false");
      }
      feature.abstract = abstract->text == "true";
    }
    return EndLine(
        "\"{\" or the end of the line (a name with blanks or signs needs double quotes)");
  }

  // The items between the next token, which is a bracket, and `close`.
  template <typename TakeItem>
  absl::Status TakeList(std::string_view close, size_t depth, TakeItem take_item) {
    RETURN_IF_ERROR(builder_.CheckNesting(depth, tokens_.Take().text));
    while (!tokens_.Consume(close)) {
      RETURN_IF_ERROR(Pay(tokens_.Peek().text));
      RETURN_IF_ERROR(take_item());
      if (tokens_.Peek().text != close) RETURN_IF_ERROR(Expect(",", "\",\" or " + Quoted(close)));
    }
    return absl::OkStatus();
  }

  absl::Status TakeAttributes(const std::string& prefix, size_t depth, std::vector<Value>& values) {
    return TakeList("}", depth, [&]() -> absl::Status {
      if (tokens_.Consume("constraint") || tokens_.Consume("constraints")) {
        if (tokens_.Peek().text != "[") return TakeRule();
        return TakeList("]", depth + 1, [&] { return TakeRule(); });
      }
      const Place at = At(tokens_.Peek().text);
      ASSIGN_OR_RETURN(const std::string key, TakeReference(tokens_, source_, "an attribute"));
      RETURN_IF_ERROR(at.Spend(prefix.size() / 4, builder_));
      Value value{.name = prefix + key, .text = "true", .at = at};
      const std::string_view next = tokens_.Peek().text;
      if (next == "{") return TakeAttributes(value.name + ".", depth + 1, values);
      if (next != "," && next != "}") RETURN_IF_ERROR(TakeValue(depth, value));
      values.push_back(std::move(value));
      return absl::OkStatus();
    });
  }

  absl::Status TakeValue(size_t depth, Value& value) {
    using enum UvlToken::Kind;
    if (tokens_.Peek().text == "{") {
      std::vector<Value> nameless;
      return TakeAttributes("", depth + 1, nameless);
    }
    if (tokens_.Peek().text == "[") {
      value.kind = Value::Kind::kList;
      value.text.clear();
      return TakeList("]", depth + 1, [&]() -> absl::Status {
        Value item;
        RETURN_IF_ERROR(TakeValue(depth + 1, item));
        value.items.push_back(std::move(item.text));
        return absl::OkStatus();
      });
    }
    const bool negative = tokens_.Consume("-");
    const UvlToken token = tokens_.Take();
    if (token.kind != kNumber && (negative || (token.kind != kText && !token.is_name()))) {
      return Unexpected(source_, token, negative ? "a number" : R"(a value, "," or "}")");
    }
    value.kind = token.kind == kNumber                           ? Value::Kind::kNumber
                 : token.text == "true" || token.text == "false" ? Value::Kind::kFlag
                                                                 : Value::Kind::kText;
    value.text = (negative ? "-" : "") + std::string(token.content());
    return absl::OkStatus();
  }

  Source& source_;
  NetworkBuilder& builder_;
  UvlWarnings& warnings_;
  UvlTokens tokens_;
  UvlFile file_;
  size_t margin_ = 0;  // the indentation of the headings
  std::vector<TreeLine> lines_;
};

}  // namespace

absl::StatusOr<UvlFile> ParseUvlFile(Source& source, NetworkBuilder& builder,
                                     UvlWarnings& warnings) {
  builder.TurnTo(source);
  return FileParser(source, builder, warnings).Parse();
}

}  // namespace modelstream::features
