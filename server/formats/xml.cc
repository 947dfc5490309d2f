#include "server/formats/xml.h"

#include <algorithm>
#include <cstring>
#include <new>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/formats/scanner.h"
#include "server/formats/text.h"
#include "server/formats/xml_encoding.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// Roughly what the parser's tree takes for a tag or an attribute.
constexpr uint64_t kCellsPerNode = 8;

// The parser throws nothing. It fails if it gets no memory, and CheckMemory then throws.
void* AllocateForXml(size_t bytes) {
  return Supervisor::Stops() ? nullptr : ::operator new(bytes, std::nothrow);
}

void CheckMemory(const pugi::xml_parse_result& result) {
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
}

// Before any document exists.
[[maybe_unused]] const bool kXmlMemoryIsCharged = [] {
  pugi::set_memory_management_functions(AllocateForXml, ::operator delete);
  return true;
}();

bool IsElement(pugi::xml_node node) { return node.type() == pugi::node_element; }

bool Contains(NameList names, std::string_view name) { return std::ranges::count(names, name) > 0; }

}  // namespace

absl::StatusOr<Element> Xml::Parse(const char* expected, Doctype doctype) {
  const std::string_view text = source_.text();
  const auto nodes = std::ranges::count_if(text, [](char c) { return c == '<' || c == '='; });
  RETURN_IF_ERROR(builder_.Spend(kCellsPerNode * nodes, text.substr(0, text.find('\n'))));

  // None of these options moves a character, so the buffer keeps the source's offsets.
  constexpr unsigned kOptions = pugi::parse_cdata | pugi::parse_declaration | pugi::parse_doctype |
                                pugi::parse_fragment | pugi::parse_trim_pcdata;
  buffer_ = text;
  const pugi::xml_parse_result result =
      document_.load_buffer_inplace(buffer_.data(), buffer_.size(), kOptions, pugi::encoding_utf8);
  CheckMemory(result);
  if (!result) {
    // The nodes so far may be unfinished, with names and values that are not in the buffer.
    document_.reset();
    const size_t offset = std::min<size_t>(result.offset, text.size() - 1);
    return source_.Error(
        &text[offset],
        absl::StrCat("the XML is malformed: ", absl::AsciiStrToLower(result.description()),
                     offset + 2 >= text.size() ? "; the file may be cut short" : ""));
  }
  if (const pugi::xml_node first = document_.first_child();
      first.type() == pugi::node_declaration) {
    encoding_ = Attribute(first, "encoding").value_or("");
    document_.remove_child(first);
  }
  for (const pugi::xml_node node : document_) {
    if (node.type() == pugi::node_declaration) {
      return source_.Error(View(node.name()), "an XML declaration can only open the file");
    }
    if (node.type() != pugi::node_doctype) continue;
    const std::string_view declared = View(node.value());
    if (doctype == Doctype::kRefused) {
      return source_.Error(declared, "a DOCTYPE is not supported; remove it");
    }
    if (declared.find('[') != declared.npos) {
      return source_.Error(declared,
                           "a DOCTYPE with declarations is not supported, as no entity is "
                           "expanded; remove it");
    }
  }
  const auto is_doctype = [](pugi::xml_node node) { return node.type() == pugi::node_doctype; };
  document_.remove_child(document_.find_child(is_doctype));
  ASSIGN_OR_RETURN(const std::vector<Element> roots, Children(document_));
  if (roots.empty()) return source_.Error(absl::StrCat("the file has no <", expected, ">"));
  if (roots.size() > 1) return Error(roots[1], "follows the root element; keep one instance");
  return roots[0];
}

std::string_view Xml::View(const char* in_buffer) const {
  Poll(8);
  return source_.text().substr(in_buffer - buffer_.data(), std::strlen(in_buffer));
}

std::optional<std::string_view> Xml::Attribute(Element element, const char* name) const {
  const pugi::xml_attribute attribute = element.attribute(name);
  if (!attribute) return std::nullopt;
  return Trimmed(View(attribute.value()));
}

absl::Status Xml::CheckAttributes(Element element, NameList known) const {
  for (const pugi::xml_attribute attribute : element.attributes()) {
    const std::string_view name = View(attribute.name());
    const bool harmless = Contains({"id", "class", "note"}, name);
    if (!harmless && !Contains(known, name)) {
      return source_.Error(name, absl::StrCat("the attribute ", Quoted(name), " of <",
                                              element.name(), "> is not supported"));
    }
    if (element.attribute(attribute.name()) != attribute) {
      return source_.Error(name, absl::StrCat("the attribute ", Quoted(name), " is given twice"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Element>> Xml::Children(Element element) const {
  std::vector<Element> children;
  for (const pugi::xml_node child : element) {
    if (!IsElement(child)) {
      const std::string_view text = View(child.value());
      return source_.Error(text, absl::StrCat("expected an element, found ", Quoted(text)));
    }
    children.push_back(child);
  }
  return children;
}

absl::StatusOr<std::vector<Element>> Xml::Children(Element element, NameList known) const {
  ASSIGN_OR_RETURN(std::vector<Element> children, Children(element));
  for (const Element child : children) {
    if (!Contains(known, child.name())) {
      return Error(child, absl::StrCat("is not supported in <", element.name(), ">"));
    }
  }
  return children;
}

bool Xml::HasChildren(Element element) { return !element.find_child(IsElement).empty(); }

absl::StatusOr<std::string_view> Xml::Text(Element element) const {
  if (const Element child = element.find_child(IsElement)) {
    return Error(child, absl::StrCat("is not supported in <", element.name(), ">"));
  }
  if (!element.first_child()) return Name(element).substr(0, 0);
  return std::string_view(View(element.first_child().value()).begin(),
                          View(element.last_child().value()).end());
}

absl::StatusOr<std::string_view> Xml::PlainText(Element element) const {
  RETURN_IF_ERROR(CheckAttributes(element));
  return Text(element);
}

absl::Status Xml::CheckDecoded(std::string_view name) const {
  if (encoding_.empty() || name.find(kUndecodable) == name.npos) return absl::OkStatus();
  return source_.Error(name, "this name cannot be read in the declared encoding " +
                                 Quoted(encoding_) +
                                 "; save the file as UTF-8, and say so in its XML declaration");
}

absl::StatusOr<std::string> Xml::Unescaped(std::string_view text) const {
  RETURN_IF_ERROR(CheckDecoded(text));
  if (text.find_first_of("&<") == text.npos) return std::string(text);
  pugi::xml_document pieces;
  const pugi::xml_parse_result parsed = pieces.load_buffer(
      text.data(), text.size(), pugi::parse_fragment | pugi::parse_escapes | pugi::parse_cdata,
      pugi::encoding_utf8);
  CheckMemory(parsed);
  std::string plain;
  for (const pugi::xml_node piece : pieces) plain += piece.value();
  if (parsed && !plain.empty() && !HasChildren(pieces) && IsUtf8(plain)) return plain;
  return source_.Error(text, "the XML is malformed in " + Quoted(text));
}

absl::Status Xml::Error(Element element, const std::string& cause) const {
  const std::string name = Quoted(element.name());
  return source_.Error(Name(element),
                       absl::StrCat("<", name.substr(1, name.size() - 2), "> ", cause));
}

void SkipFiller(std::string_view& text) {
  constexpr std::pair<std::string_view, std::string_view> kMarks[] = {
      {"<!--", "-->"}, {"<?", "?>"}, {"<![CDATA[", ""}, {"]]>", ""}};
  while (true) {
    while (!text.empty() && IsSpace(text[0])) text.remove_prefix(1);
    if (!text.starts_with('<') && !text.starts_with(']')) return;
    const auto* mark = std::ranges::find_if(
        kMarks, [&](const auto& candidate) { return text.starts_with(candidate.first); });
    if (mark == std::end(kMarks)) return;
    const size_t end = text.find(mark->second, mark->first.size());
    if (end == text.npos) return;
    text.remove_prefix(end + mark->second.size());
  }
}

std::string_view RootName(std::string_view text) {
  // Whatever a DOCTYPE holds starts with "<!" too.
  for (SkipFiller(text); text.starts_with("<!") || text.starts_with(']'); SkipFiller(text)) {
    text.remove_prefix(std::min(text.find('<', 1), text.size()));
    if (text.starts_with("<!--") && text.find("-->") == text.npos) return {};
  }
  if (!text.starts_with('<')) return {};
  return text.substr(1, text.find_first_of(" \t\n/>") - 1);
}

}  // namespace modelstream
