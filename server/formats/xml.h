// An XML document whose names and texts are views of the source, so that messages can point at
// them.

#pragma once

#include <optional>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "server/formats/network_builder.h"

namespace modelstream {

using Element = pugi::xml_node;
using NameList = absl::Span<const std::string_view>;

// One that declares entities or defaults is refused either way.
enum class Doctype { kRefused, kSkipped };

// No entity is expanded, and nothing outside the text is read.
class Xml {
 public:
  explicit Xml(NetworkBuilder& builder) : builder_(builder), source_(builder.source()) {}

  // Returns the root. `expected` is only for the message if there is none.
  absl::StatusOr<Element> Parse(const char* expected = "instance",
                                Doctype doctype = Doctype::kRefused);
  Element root() const { return document_.document_element(); }

  std::string_view Name(Element element) const { return View(element.name()); }
  std::string_view Name(pugi::xml_attribute attribute) const { return View(attribute.name()); }
  std::optional<std::string_view> Attribute(Element element, const char* name) const;

  // Refuses any attribute but these and id, class and note, as it could change the meaning.
  absl::Status CheckAttributes(Element element, NameList known = {}) const;

  // For an element that holds only elements.
  absl::StatusOr<std::vector<Element>> Children(Element element) const;
  // The same, where each has one of these names.
  absl::StatusOr<std::vector<Element>> Children(Element element, NameList known) const;
  static bool HasChildren(Element element);

  // For an element that holds only text, which may have comments in it. See SkipFiller.
  absl::StatusOr<std::string_view> Text(Element element) const;
  // The same after CheckAttributes.
  absl::StatusOr<std::string_view> PlainText(Element element) const;

  // Refuses a name that is not valid in the declared encoding, or beyond ASCII in an unknown one.
  absl::Status CheckDecoded(std::string_view name) const;

  // Replaces references to characters, such as &amp; and &#233;, in an attribute or a text.
  absl::StatusOr<std::string> Unescaped(std::string_view text) const;

  // The cause is given after the element's name in angle brackets.
  absl::Status Error(Element element, const std::string& cause) const;

 private:
  std::string_view View(const char* in_buffer) const;

  NetworkBuilder& builder_;
  const Source& source_;
  std::string buffer_;  // the text, which the parser cuts up in place
  pugi::xml_document document_;
  std::string_view encoding_;  // as declared
};

// Drops the blanks, comments and CDATA marks that start `text`.
void SkipFiller(std::string_view& text);

// The name of the first element, as a view of `text`, which need not be well formed. Or empty.
std::string_view RootName(std::string_view text);

}  // namespace modelstream
