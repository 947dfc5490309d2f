#include "server/formats/features/featureide.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/formats/features/model.h"
#include "server/formats/features/translate.h"
#include "server/formats/xml.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace features {
namespace {

bool IsAnyOf(std::string_view name, NameList names) { return std::ranges::count(names, name) > 0; }

// What FeatureIDE keeps beside a feature or a rule for its editor.
bool IsRemark(Element element) {
  return IsAnyOf(element.name(), {"description", "graphics", "property", "tags"});
}

// A rule's label is in UVL's notation.
struct XmlConnective {
  std::string_view name;
  Term::Kind kind;
  size_t operands;  // or 0 for any number from 1
  int binding;      // the greater, the tighter
  std::string_view before;
  std::string_view between;
  std::string_view after;
};

constexpr XmlConnective kXmlConnectives[] = {
    {"eq", Term::Kind::kIff, 2, 1, "", " <=> "},
    {"imp", Term::Kind::kImplies, 2, 2, "", " => "},
    {"disj", Term::Kind::kOr, 0, 3, "", " | "},
    {"conj", Term::Kind::kAnd, 0, 4, "", " & "},
    {"not", Term::Kind::kNot, 1, 5, "!"},
    {"atmost1", Term::Kind::kAtMostOne, 0, 6, "atmost1(", ", ", ")"}};

class FeatureIdeParser {
 public:
  explicit FeatureIdeParser(NetworkBuilder& builder) : builder_(builder), xml_(builder) {}

  absl::StatusOr<Model> Parse() {
    ASSIGN_OR_RETURN(const Element root, xml_.Parse("featureModel", Doctype::kSkipped));
    if (!IsAnyOf(root.name(), {"featureModel", "extendedFeatureModel"})) {
      return xml_.Error(root, "is not the root of a FeatureIDE model; expected <featureModel>");
    }
    ASSIGN_OR_RETURN(const std::vector<Element> sections, xml_.Children(root));
    for (const Element section : sections) {
      const std::string_view name = section.name();
      if (name == "struct") {
        RETURN_IF_ERROR(ReadTree(section));
      } else if (name == "constraints") {
        ASSIGN_OR_RETURN(const std::vector<Element> rules, xml_.Children(section, {"rule"}));
        for (const Element rule : rules) RETURN_IF_ERROR(ReadRule(rule));
      } else if (!IsAnyOf(name, {"properties", "calculations", "comments", "featureOrder"}) &&
                 !IsRemark(section) && Xml::HasChildren(section)) {
        return xml_.Error(section, "is not supported in a FeatureIDE model");
      }
    }
    if (model_.features.empty()) return xml_.Error(root, "has no <struct> with a feature in it");
    return std::move(model_);
  }

 private:
  // A feature that is yet to be read.
  struct Child {
    Element element;
    std::optional<uint32_t> group;
  };

  // A connective whose operands are being read.
  struct Open {
    const XmlConnective* connective;
    Element element;
    std::vector<Element> operands;
    bool bracketed;
    size_t next = 0;
  };

  Place At(Element element) const { return {&builder_.source(), xml_.Name(element)}; }

  absl::StatusOr<std::vector<Element>> Parts(Element element) const {
    ASSIGN_OR_RETURN(std::vector<Element> children, xml_.Children(element));
    std::erase_if(children, IsRemark);
    return children;
  }

  absl::StatusOr<std::string> NameOf(Element element) const {
    const std::string_view name = xml_.Attribute(element, "name").value_or("");
    if (name.empty()) return xml_.Error(element, "has no name");
    return xml_.Unescaped(name);
  }

  absl::StatusOr<bool> Flag(Element element, const char* name) const {
    const std::string_view value = xml_.Attribute(element, name).value_or("false");
    if (value == "true" || value == "false") return value == "true";
    return xml_.Error(element,
                      "has " + Quoted(value) + " for " + name + "; expected true or false");
  }

  uint32_t AddGroup(Group::Kind kind, Range size, Element element) {
    const auto parent = static_cast<FeatureId>(model_.features.size() - 1);
    model_.groups.push_back({kind, size, parent, At(element)});
    return model_.groups.size() - 1;
  }

  absl::Status ReadTree(Element section) {
    ASSIGN_OR_RETURN(const std::vector<Element> roots, Parts(section));
    for (const Element root : roots) {
      if (!model_.features.empty()) return xml_.Error(root, "would be a second root");
      for (std::vector<Child> waiting = {{root}}; !waiting.empty();) {
        const Child next = waiting.back();
        waiting.pop_back();
        ASSIGN_OR_RETURN(const std::vector<Child> children, ReadFeature(next));
        waiting.insert(waiting.end(), children.rbegin(), children.rend());
      }
    }
    return absl::OkStatus();
  }

  // Returns the features right below it.
  absl::StatusOr<std::vector<Child>> ReadFeature(const Child& child) {
    const Element element = child.element;
    const std::string_view tag = element.name();
    if (!IsAnyOf(tag, {"feature", "and", "or", "alt"})) {
      return xml_.Error(element, "is not a feature; expected <feature>, <and>, <or> or <alt>");
    }
    RETURN_IF_ERROR(At(element).Spend(kCellsPerFeature, builder_));
    Feature& feature =
        model_.features.emplace_back(Feature{.at = At(element), .group = child.group});
    ASSIGN_OR_RETURN(feature.name, NameOf(element));
    ASSIGN_OR_RETURN(feature.abstract, Flag(element, "abstract"));
    for (const pugi::xml_attribute attribute : element.attributes()) {
      if (!IsAnyOf(attribute.name(), {"name", "abstract", "mandatory", "hidden", "coordinates"})) {
        unknown_attributes_.Warn(feature.at, Quoted(attribute.name()) + " is unknown, and ignored");
      }
    }

    std::optional<uint32_t> group;
    if (tag == "or") group = AddGroup(Group::Kind::kOr, {1, INT64_MAX}, element);
    if (tag == "alt") group = AddGroup(Group::Kind::kAlternative, {1, 1}, element);
    std::vector<Child> children;
    ASSIGN_OR_RETURN(const std::vector<Element> parts, Parts(element));
    for (const Element part : parts) {
      if (xml_.Name(part) == "attribute") {
        RETURN_IF_ERROR(ReadAttribute(part, feature));
        continue;
      }
      ASSIGN_OR_RETURN(const bool mandatory, Flag(part, "mandatory"));
      const Group::Kind kind = mandatory ? Group::Kind::kMandatory : Group::Kind::kOptional;
      children.push_back({part, group ? *group : AddGroup(kind, {0, INT64_MAX}, part)});
    }
    RETURN_IF_ERROR(SortAttributes(feature));
    return children;
  }

  absl::Status ReadAttribute(Element element, Feature& feature) const {
    // A recursive attribute is repeated on each feature below, mostly without a value.
    const std::string_view text = xml_.Attribute(element, "value").value_or("");
    if (text.empty()) return absl::OkStatus();
    const std::string_view type = xml_.Attribute(element, "type").value_or("");
    Value& value = feature.attributes.emplace_back(Value{.at = At(element)});
    value.kind = type == "double" || type == "long" ? Value::Kind::kNumber : Value::Kind::kText;
    value.text = text;
    ASSIGN_OR_RETURN(value.name, NameOf(element));
    return absl::OkStatus();
  }

  absl::Status ReadRule(Element element) {
    ASSIGN_OR_RETURN(const std::vector<Element> formulas, Parts(element));
    if (formulas.size() != 1) return xml_.Error(element, "must hold exactly one formula");
    Rule& rule = model_.rules.emplace_back(Rule{.at = At(element)});
    Label label;
    std::vector<Open> open;
    RETURN_IF_ERROR(Enter(formulas[0], open, rule, label));
    while (!open.empty()) {
      Open& top = open.back();
      if (top.next < top.operands.size()) {
        if (top.next > 0) label.Add(top.connective->between);
        RETURN_IF_ERROR(Enter(top.operands[top.next++], open, rule, label));
        continue;
      }
      label.Add(top.connective->after).Add(top.bracketed ? ")" : "");
      rule.terms.push_back(
          {top.connective->kind, static_cast<uint32_t>(top.next), xml_.Name(top.element)});
      open.pop_back();
    }
    rule.label = label.Take();
    return absl::OkStatus();
  }

  absl::Status Enter(Element element, std::vector<Open>& open, Rule& rule, Label& label) {
    RETURN_IF_ERROR(At(element).Spend(kCellsPerTerm, builder_));
    const std::string_view tag = xml_.Name(element);
    if (tag == "var") {
      ASSIGN_OR_RETURN(const std::string_view text, xml_.Text(element));
      ASSIGN_OR_RETURN(std::string name, xml_.Unescaped(text));
      label.AddName(name);
      rule.terms.push_back({Term::Kind::kName, 0, text, std::move(name)});
      return absl::OkStatus();
    }
    const auto* const connective = std::ranges::find(kXmlConnectives, tag, &XmlConnective::name);
    if (connective == std::end(kXmlConnectives)) {
      return xml_.Error(element,
                        "is not supported in a rule; expected <var>, <not>, <conj>, <disj>, <imp>, "
                        "<eq> or <atmost1>");
    }
    ASSIGN_OR_RETURN(std::vector<Element> operands, Parts(element));
    if (operands.empty() ||
        (connective->operands != 0 && operands.size() != connective->operands)) {
      return xml_.Error(element, connective->operands == 2   ? "needs two operands"
                                 : connective->operands == 1 ? "needs one operand"
                                                             : "needs an operand");
    }
    const XmlConnective* const outer = open.empty() ? nullptr : open.back().connective;
    const bool bracketed =
        outer != nullptr && outer->after.empty() &&
        (outer == connective ? outer->operands == 2 : outer->binding > connective->binding);
    label.Add(bracketed ? "(" : "").Add(connective->before);
    open.push_back({connective, element, std::move(operands), bracketed});
    return absl::OkStatus();
  }

  NetworkBuilder& builder_;
  Xml xml_;
  Model model_;
  FewWarnings unknown_attributes_;
};

}  // namespace
}  // namespace features

absl::StatusOr<Theory> ReadFeatureIde(Source& source, const ReadLimits& limits) {
  NetworkBuilder builder(source, limits);
  ASSIGN_OR_RETURN(features::Model model, features::FeatureIdeParser(builder).Parse());
  return features::Translate(std::move(model), std::move(builder));
}

}  // namespace modelstream
