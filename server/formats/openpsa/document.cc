#include "server/formats/openpsa/document.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/formats/scanner.h"
#include "server/theory/status_macros.h"

namespace modelstream::openpsa {

absl::StatusOr<std::string_view> Node::Required(const char* name) const {
  const std::optional<std::string_view> value = Attribute(name);
  if (!value || value->empty()) return Error(absl::StrCat("needs the attribute \"", name, "\""));
  return *value;
}

absl::StatusOr<int64_t> Node::Count(const char* name) const {
  ASSIGN_OR_RETURN(const std::string_view word, Required(name));
  if (const std::optional<int64_t> count = ParseSigned(word); count && *count >= 0) return *count;
  return document->source.Error(word, "expected a whole number from 0 up, found " + Quoted(word));
}

absl::StatusOr<bool> Node::Truth() const {
  ASSIGN_OR_RETURN(const std::string_view word, Required("value"));
  const std::string text(word);
  if (text == "1" || absl::EqualsIgnoreCase(text, "true")) return true;
  if (text == "0" || absl::EqualsIgnoreCase(text, "false")) return false;
  return document->source.Error(word, "expected true or false, found " + Quoted(word));
}

absl::StatusOr<std::string_view> Node::Name() const {
  ASSIGN_OR_RETURN(const std::string_view written, Required("name"));
  RETURN_IF_ERROR(document->xml.CheckDecoded(written));
  std::string_view name = written;
  if (name.find('&') != name.npos) {
    ASSIGN_OR_RETURN(document->unescaped_names.emplace_back(), document->xml.Unescaped(written));
    name = document->unescaped_names.back();
  }
  if (name.size() <= Names::kMaxBytes && name.find('\n') == name.npos) return name;
  return document->source.Error(
      written, absl::StrCat("a name has one line, of at most ", Names::kMaxBytes, " bytes"));
}

absl::StatusOr<std::vector<Node>> Node::Parts() const {
  ASSIGN_OR_RETURN(const std::vector<Element> children, document->xml.Children(element));
  std::vector<Node> parts;
  parts.reserve(children.size());
  for (const Element child : children) {
    const Node part = With(child);
    if (part.tag() != "label" && part.tag() != "attributes") parts.push_back(part);
  }
  return parts;
}

absl::StatusOr<Node> Node::Body() const {
  ASSIGN_OR_RETURN(const std::vector<Node> parts, Parts());
  if (parts.size() > 1) {
    return parts[1].Error(absl::StrCat("is one too many: <", element.name(), "> holds only one"));
  }
  return parts.empty() ? Node() : parts[0];
}

std::vector<std::string_view> Node::UnknownAttributes(NameList known) const {
  constexpr std::string_view kHarmless[] = {"id", "class", "note", "label", "description", "xmlns"};
  std::vector<std::string_view> unknown;
  for (const pugi::xml_attribute attribute : element.attributes()) {
    const std::string_view name = document->xml.Name(attribute);
    // One with a prefix belongs to another vocabulary, such as xsi.
    if (name.find(':') != name.npos || absl::c_linear_search(kHarmless, name)) continue;
    if (!absl::c_linear_search(known, name)) unknown.push_back(name);
  }
  return unknown;
}

absl::Status Node::CheckAttributes(NameList known) const {
  const std::vector<std::string_view> unknown = UnknownAttributes(known);
  if (unknown.empty()) return CheckRepeats(known);
  return document->source.Error(
      unknown[0], absl::StrCat("the attribute ", Quoted(unknown[0]), " of <", element.name(),
                               "> is not supported"));
}

absl::Status Node::CheckRepeats(NameList attributes) const {
  for (const pugi::xml_attribute attribute : element.attributes()) {
    const std::string_view name = document->xml.Name(attribute);
    if (absl::c_linear_search(attributes, name) &&
        element.attribute(attribute.name()) != attribute) {
      return document->source.Error(name, "the attribute " + Quoted(name) + " is given twice");
    }
  }
  return absl::OkStatus();
}

absl::Status Node::CheckArguments(size_t count, size_t least, size_t most) const {
  if (count >= least && count <= most) return absl::OkStatus();
  const size_t bound = count < least ? least : most;
  const char* const side = count < least ? "at least " : "at most ";
  return Error(absl::StrCat("takes ", least == most ? "" : side, bound,
                            bound == 1 ? " argument" : " arguments", ", but has ", count));
}

}  // namespace modelstream::openpsa
