#include "server/formats/xcsp3/constraints.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/formats/scanner.h"
#include "server/formats/xcsp3/extension.h"
#include "server/formats/xcsp3/kinds/kinds.h"
#include "server/theory/status_macros.h"

namespace modelstream::xcsp3 {
namespace {

using namespace std::string_view_literals;

// The constraint that a group or a slide repeats.
struct Pattern {
  Element element;
  std::string id;         // of the group or slide, or else its own
  size_t named = 0;       // one more than its greatest %i
  bool has_rest = false;  // %...
  uint64_t cost = 0;      // in cells, of reading it once more
};

// What a constraint is known by.
struct Origin {
  std::string label;
  std::string_view at;
};

// One list of a slide, and the window that moves over it.
struct Track {
  std::vector<Term> terms;
  size_t offset;
  size_t width;
};

void NoteParameters(Tokens tokens, Pattern& pattern) {
  while (!tokens.done()) {
    if (std::ranges::any_of("(){},"sv, [&](char c) { return tokens.Consume(c); })) continue;
    const absl::StatusOr<std::string_view> word = tokens.TakeWord("a word");
    // Reading the constraint will refuse the same place.
    if (!word.ok()) return;
    if (!word->starts_with('%')) continue;
    pattern.has_rest |= *word == "%...";
    const std::optional<uint64_t> index = ParseUnsigned(word->substr(1));
    if (index && *index < UINT32_MAX) pattern.named = std::max<size_t>(pattern.named, *index + 1);
  }
}

class ConstraintReader {
 public:
  ConstraintReader(const TableReaders& readers, Context& context)
      : readers_(readers), context_(context), xml_(context.xml) {}

  absl::Status Read(Element constraints) {
    std::vector<std::pair<Element, size_t>> pending = {{constraints, 0}};  // with their depths
    while (!pending.empty()) {
      const auto [element, depth] = pending.back();
      pending.pop_back();
      const std::string_view name = xml_.Name(element);
      if (element == constraints || name == "block") {
        RETURN_IF_ERROR(context_.builder.CheckNesting(depth, name));
        RETURN_IF_ERROR(xml_.CheckAttributes(element));
        ASSIGN_OR_RETURN(const std::vector<Element> children, xml_.Children(element));
        for (size_t i = children.size(); i-- > 0;) pending.emplace_back(children[i], depth + 1);
        continue;
      }
      RETURN_IF_ERROR(name == "group" ? ReadGroup(element)
                      : name == "slide"
                          ? ReadSlide(element)
                          : ReadConstraint(element, {}, {.label = IdOf(element), .at = name}));
      extensions_.Finish();
    }
    return absl::OkStatus();
  }

 private:
  std::string IdOf(Element element) const {
    return std::string(xml_.Attribute(element, "id").value_or(""));
  }

  absl::Status CheckSupported(Element element) const {
    const std::string_view name = xml_.Name(element);
    if (name == "extension" || name == "instantiation" || KindNamed(name) != nullptr)
      return absl::OkStatus();
    if (name == "group" || name == "slide" || name == "block") {
      return xml_.Error(element, "is not supported in a <group> or <slide>");
    }
    return xml_.Error(element, "is not a supported constraint, as it is not in XCSP3-core");
  }

  absl::Status ReadConstraint(Element element, const Arguments& arguments, Origin origin) {
    RETURN_IF_ERROR(CheckSupported(element));
    context_.builder.BeginConstraint(origin.label, origin.at);
    RETURN_IF_ERROR(AddParts(element, arguments, std::move(origin)));
    context_.builder.EndConstraint();
    return absl::OkStatus();
  }

  absl::Status AddParts(Element element, const Arguments& arguments, Origin origin) {
    const std::string_view name = xml_.Name(element);
    if (const auto reader = readers_.find(name); reader != readers_.end()) {
      return reader->second(element, arguments);
    }
    std::optional<Expr> condition;
    if (const Kind* const kind = KindNamed(name)) {
      ASSIGN_OR_RETURN(Parts parts, Parts::Of(element, kind->children, arguments, context_));
      ASSIGN_OR_RETURN(condition, kind->read(parts));
      ASSIGN_OR_RETURN(condition, parts.Finish(*condition));
    } else {
      ASSIGN_OR_RETURN(condition, name == "extension"
                                      ? extensions_.Read(element, arguments)
                                      : extensions_.ReadInstantiation(element, arguments));
    }
    if (!condition) return absl::OkStatus();
    return context_.builder.AddConstraint(*condition, std::move(origin.label), origin.at);
  }

  absl::StatusOr<Pattern> ReadPattern(Element element) const {
    RETURN_IF_ERROR(CheckSupported(element));
    std::vector<Element> parts = {element};
    if (Xml::HasChildren(element)) {
      ASSIGN_OR_RETURN(parts, xml_.Children(element));
    }
    Pattern pattern{element, IdOf(element.parent())};
    if (pattern.id.empty()) pattern.id = IdOf(element);
    pattern.cost = pattern.id.size() / 16;
    for (const Element part : parts) {
      const std::string_view name = xml_.Name(part);
      if (name == "supports" || name == "conflicts") continue;
      ASSIGN_OR_RETURN(const std::string_view text, xml_.Text(part));
      NoteParameters(Tokens(context_.source, text), pattern);
      pattern.cost += 1 + text.size() / 16;
    }
    return pattern;
  }

  // `giver` is the element that the terms come from, and this is the pattern's use of that number.
  absl::Status Apply(const Pattern& pattern, std::span<const Term> terms, Element giver,
                     size_t number) {
    if (terms.size() < pattern.named || (terms.size() > pattern.named && !pattern.has_rest)) {
      return xml_.Error(
          giver, absl::StrCat("gives ", terms.size(), " arguments, but its constraint takes ",
                              pattern.has_rest ? "at least " : "", pattern.named));
    }
    RETURN_IF_ERROR(context_.builder.Spend(pattern.cost, xml_.Name(giver)));
    Origin origin{.label = giver == pattern.element.parent() ? "" : IdOf(giver),
                  .at = xml_.Name(giver)};
    if (origin.label.empty() && !pattern.id.empty())
      origin.label = absl::StrCat(pattern.id, "[", number, "]");
    return ReadConstraint(pattern.element, {terms, pattern.named, /*given=*/true},
                          std::move(origin));
  }

  absl::Status ReadGroup(Element group) {
    RETURN_IF_ERROR(xml_.CheckAttributes(group));
    ASSIGN_OR_RETURN(const std::vector<Element> parts, xml_.Children(group));
    if (parts.empty()) return xml_.Error(group, "needs a constraint, and then <args>");
    ASSIGN_OR_RETURN(const Pattern pattern, ReadPattern(parts[0]));
    if (parts.size() == 1) return xml_.Error(group, "has no <args>");
    for (size_t number = 0; const Element part : std::span(parts).subspan(1)) {
      if (xml_.Name(part) != "args") return xml_.Error(part, "stands where <group> needs <args>");
      ASSIGN_OR_RETURN(const std::vector<Term> terms, ReadList(part, {}, context_, Ranges::kKept));
      RETURN_IF_ERROR(Apply(pattern, terms, part, number++));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<size_t> ReadPositive(Element element, const char* name, size_t otherwise) const {
    const std::optional<std::string_view> text = xml_.Attribute(element, name);
    if (!text) return otherwise;
    const uint64_t number = ParseUnsigned(*text).value_or(0);
    if (number > 0 && number <= UINT32_MAX) return number;
    return context_.source.Error(
        *text, absl::StrCat("`", name, "` takes a positive integer, not ", Quoted(*text)));
  }

  absl::StatusOr<Track> ReadTrack(Element list, size_t usual_width) {
    if (xml_.Name(list) != "list") return xml_.Error(list, "stands where <slide> needs a <list>");
    RETURN_IF_ERROR(xml_.CheckAttributes(list, {"offset", "collect"}));
    Track track;
    ASSIGN_OR_RETURN(track.offset, ReadPositive(list, "offset", 1));
    ASSIGN_OR_RETURN(track.width, ReadPositive(list, "collect", usual_width));
    ASSIGN_OR_RETURN(const std::string_view text, xml_.Text(list));
    ASSIGN_OR_RETURN(track.terms, ParseList(text, {}, context_));
    if (track.terms.size() < track.width) {
      return xml_.Error(list, absl::StrCat("is shorter than its window of ", track.width));
    }
    return track;
  }

  absl::Status ReadSlide(Element slide) {
    RETURN_IF_ERROR(xml_.CheckAttributes(slide, {"circular"}));
    const std::string_view circular = xml_.Attribute(slide, "circular").value_or("false");
    if (circular != "true" && circular != "false") {
      return context_.source.Error(circular, "`circular` is true or false");
    }
    ASSIGN_OR_RETURN(std::vector<Element> lists, xml_.Children(slide));
    if (lists.size() < 2) return xml_.Error(slide, "needs a <list>, and then a constraint");
    ASSIGN_OR_RETURN(const Pattern pattern, ReadPattern(lists.back()));
    lists.pop_back();

    std::vector<Track> tracks;
    size_t num_windows = 0;
    for (const Element list : lists) {
      const size_t usual_width = lists.size() == 1 ? std::max<size_t>(pattern.named, 1) : 1;
      ASSIGN_OR_RETURN(Track track, ReadTrack(list, usual_width));
      const size_t last_start = track.terms.size() - (circular == "true" ? 1 : track.width);
      const size_t before = std::exchange(num_windows, last_start / track.offset + 1);
      if (!tracks.empty() && before != num_windows) {
        return xml_.Error(list, "has another number of windows than the list before it");
      }
      tracks.push_back(std::move(track));
    }
    for (size_t window = 0; window < num_windows; ++window) {
      std::vector<Term> terms;
      for (const Track& track : tracks) {
        for (size_t i = 0; i < track.width; ++i) {
          terms.push_back(track.terms[(window * track.offset + i) % track.terms.size()]);
          RETURN_IF_ERROR(context_.builder.Spend(terms.back().steps.size(), xml_.Name(slide)));
        }
      }
      RETURN_IF_ERROR(Apply(pattern, terms, slide, window));
    }
    return absl::OkStatus();
  }

  const TableReaders& readers_;
  Context& context_;
  const Xml& xml_;
  ExtensionReader extensions_{context_};
};

}  // namespace

absl::Status ReadConstraints(Element constraints, const TableReaders& readers, Context& context) {
  return ConstraintReader(readers, context).Read(constraints);
}

bool HasOnlyTables(Element instance, const TableReaders& readers) {
  const auto is_expression = [&](Element element) {
    return KindNamed(element.name()) != nullptr && !readers.contains(element.name());
  };
  for (const Element constraints : instance.children("constraints")) {
    if (constraints.find_node(is_expression)) return false;
  }
  return !instance.child("objectives");
}

}  // namespace modelstream::xcsp3
