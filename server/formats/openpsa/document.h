// One file of an Open-PSA model, and its elements.

#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/xml.h"

namespace modelstream::openpsa {

struct Document {
  // For the file that the builder is turned to.
  explicit Document(NetworkBuilder& builder) : source(builder.source()), xml(builder) {}

  Source& source;
  Xml xml;
  std::deque<std::string> unescaped_names;
};

// An element that knows its file, and so can say where it is.
struct Node {
  explicit operator bool() const { return !element.empty(); }

  std::string_view tag() const { return document->xml.Name(element); }
  Node With(Element other) const { return {document, other}; }

  std::optional<std::string_view> Attribute(const char* name) const {
    return document->xml.Attribute(element, name);
  }
  // These refuse an attribute that is missing or has no such value.
  absl::StatusOr<std::string_view> Required(const char* name) const;
  absl::StatusOr<int64_t> Count(const char* name) const;
  absl::StatusOr<bool> Truth() const;
  // Lives as long as the document. Unlike the next, it need not be a view of the source.
  absl::StatusOr<std::string_view> Name() const;
  std::string_view written_name() const { return Attribute("name").value_or(tag()); }

  // The children, but for labels and attributes, which only document a model.
  absl::StatusOr<std::vector<Node>> Parts() const;
  // The only one of those, or no node if there is none.
  absl::StatusOr<Node> Body() const;

  // The attributes that are not `known`, and may have been meant to change the model.
  std::vector<std::string_view> UnknownAttributes(NameList known) const;
  // Refuses those, and a known one that is given twice.
  absl::Status CheckAttributes(NameList known = {}) const;
  absl::Status CheckRepeats(NameList attributes) const;
  absl::Status CheckArguments(size_t count, size_t least, size_t most) const;

  // The cause is given after the tag in angle brackets.
  absl::Status Error(const std::string& cause) const { return document->xml.Error(element, cause); }
  // Takes time linear in the file, so no warning may come once for each element.
  void Warn(const std::string& cause) const { document->source.Warn(tag(), cause); }

  Document* document = nullptr;
  Element element;
};

inline constexpr size_t kAnyNumber = SIZE_MAX;

}  // namespace modelstream::openpsa
