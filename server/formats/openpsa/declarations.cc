#include "server/formats/openpsa/declarations.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "server/formats/openpsa/includes.h"
#include "server/formats/openpsa/openpsa.h"
#include "server/theory/status_macros.h"

namespace modelstream::openpsa {
namespace {

constexpr uint64_t kCellsPerDefinition = 32;

constexpr std::pair<std::string_view, Kind> kDefiningTags[] = {
    {"define-gate", Kind::kGate},
    {"define-basic-event", Kind::kBasicEvent},
    {"define-house-event", Kind::kHouseEvent},
    {"define-parameter", Kind::kParameter},
    {"define-CCF-group", Kind::kGroup}};

constexpr const char* kOfEventTrees =
    "event trees, with their initiating events, rules and consequences, are not evaluated; the "
    "answers are for the top gate alone";
constexpr const char* kOfLibraries = "extern libraries and functions are never loaded";

// The top gate means the same without these.
constexpr std::pair<std::string_view, const char*> kUnevaluatedTags[] = {
    {"define-event-tree", kOfEventTrees},
    {"define-initiating-event", kOfEventTrees},
    {"define-initiating-event-group", kOfEventTrees},
    {"define-consequence", kOfEventTrees},
    {"define-consequence-group", kOfEventTrees},
    {"define-rule", kOfEventTrees},
    {"define-alignment",
     "alignments and their phases are not evaluated; house events keep their defined values"},
    {"define-extern-library", kOfLibraries},
    {"define-extern-function", kOfLibraries}};

absl::StatusOr<bool> IsPrivate(Node node, bool inherited) {
  const std::optional<std::string_view> role = node.Attribute("role");
  if (!role) return inherited;
  if (role == "private" || role == "public") return role == "private";
  return node.document->source.Error(*role, "expected public or private, found " + Quoted(*role));
}

absl::Status CheckAttributesOf(Node definition, Kind kind) {
  if (kind == Kind::kParameter) return definition.CheckAttributes({"name", "role", "unit"});
  if (kind == Kind::kGroup) return definition.CheckAttributes({"name", "role", "model"});
  return definition.CheckAttributes({"name", "role"});
}

class DeclarationReader {
 public:
  DeclarationReader(NetworkBuilder& builder, Model& model) : builder_(builder), model_(model) {}

  const std::vector<Node>& includes() const { return includes_; }

  absl::Status Read(Document& document) {
    builder_.TurnTo(document.source);
    ASSIGN_OR_RETURN(const Element element, document.xml.Parse("opsa-mef", Doctype::kSkipped));
    const Node root{&document, element};
    if (!IsOpenPsaRoot(root.tag())) {
      return root.Error("is the root, but an Open-PSA file has <opsa-mef>");
    }
    RETURN_IF_ERROR(WarnOfAttributes(root, {"name"}));
    return ReadContainer(root, model_.root(), /*is_private=*/false, /*depth=*/0);
  }

  // A group defines its members, unless a file does, which may be a later one.
  absl::Status DefineMembers() {
    for (const Definition* group : groups_) {
      const Node members = group->node.With(group->node.element.child("members"));
      if (!members) return group->node.Error("needs <members>");
      ASSIGN_OR_RETURN(const std::vector<Node> parts, members.Parts());
      for (const Node member : parts) RETURN_IF_ERROR(DefineMember(member, *group));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status ReadContainer(Node container, const Scope* scope, bool is_private, size_t depth) {
    RETURN_IF_ERROR(builder_.CheckNesting(depth, container.tag()));
    ASSIGN_OR_RETURN(const std::vector<Node> parts, container.Parts());
    for (const Node part : parts) {
      const std::string_view tag = part.tag();
      ASSIGN_OR_RETURN(const bool hidden, IsPrivate(part, is_private));
      const auto* defining =
          std::ranges::find_if(kDefiningTags, [&](const auto& each) { return each.first == tag; });
      if (defining != std::end(kDefiningTags)) {
        RETURN_IF_ERROR(Define(part, defining->second, scope, hidden));
      } else if (tag == "define-fault-tree" || tag == "define-component") {
        ASSIGN_OR_RETURN(const std::string_view name, part.Name());
        RETURN_IF_ERROR(WarnOfAttributes(part, {"name", "role"}));
        RETURN_IF_ERROR(ReadContainer(part, model_.Open(scope, name), hidden, depth + 1));
      } else if (tag == "model-data") {
        RETURN_IF_ERROR(WarnOfAttributes(part, {"name", "role"}));
        RETURN_IF_ERROR(ReadContainer(part, scope, hidden, depth + 1));
      } else {
        RETURN_IF_ERROR(PassOver(part));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Define(Node node, Kind kind, const Scope* scope, bool is_private) {
    ASSIGN_OR_RETURN(const std::string_view name, node.Name());
    RETURN_IF_ERROR(CheckAttributesOf(node, kind));
    RETURN_IF_ERROR(builder_.Spend(kCellsPerDefinition, node.written_name()));
    ASSIGN_OR_RETURN(const Node body, kind == Kind::kGroup ? Node() : node.Body());
    if (!body && kind == Kind::kGate) return node.Error("needs a formula");
    if (!body && kind == Kind::kParameter) return node.Error("needs a value");
    ASSIGN_OR_RETURN(const Definition* added,
                     model_.Define({kind, name, scope, is_private, node, body}));
    if (kind == Kind::kGroup) groups_.push_back(added);
    return absl::OkStatus();
  }

  absl::Status DefineMember(Node member, const Definition& group) {
    if ((member.tag() != "basic-event" && member.tag() != "event") ||
        member.Attribute("type").value_or("basic-event") != "basic-event") {
      return member.Error("cannot be a member of a common-cause group; only a basic event can");
    }
    ASSIGN_OR_RETURN(const std::string_view name, member.Name());
    RETURN_IF_ERROR(member.CheckAttributes({"name", "type"}));
    ASSIGN_OR_RETURN(const std::vector<Node> parts, member.Parts());
    RETURN_IF_ERROR(member.CheckArguments(parts.size(), 0, 0));
    Definition* event = model_.Find(name, group.scope, Kind::kBasicEvent);
    if (event == nullptr || (group.is_private && event->scope != group.scope)) {
      ASSIGN_OR_RETURN(
          event, model_.Define({Kind::kBasicEvent, name, group.scope, group.is_private, member}));
    }
    if (event->group != nullptr) {
      return member.document->source.Error(
          member.written_name(),
          absl::StrCat(Quoted(name), " is a member of the common-cause group ",
                       Quoted(event->group->name), " already"));
    }
    if (event->body) {
      WarnOnce(event->body,
               "a member of a common-cause group takes the group's distribution, in place of its "
               "own probability");
    }
    event->group = &group;
    event->body = Node();
    return absl::OkStatus();
  }

  absl::Status PassOver(Node node) {
    const std::string_view tag = node.tag();
    for (const auto& [known, warning] : kUnevaluatedTags) {
      if (tag != known) continue;
      WarnOnce(node, warning);
      return absl::OkStatus();
    }
    if (tag == "define-substitution") {
      return node.Error(
          "is not supported: substitutions, such as delete terms and recovery rules, change the "
          "cut sets; remove it, and state a delete term with --where");
    }
    if (tag == "include" || tag.ends_with(":include")) {
      includes_.push_back(node);
      return absl::OkStatus();
    }
    return node.Error(absl::StrCat("is not supported in <", node.element.parent().name(), ">"));
  }

  // Tools put versions and the like on containers, so these are not refused.
  absl::Status WarnOfAttributes(Node container, NameList known) {
    constexpr size_t kMostWarnings = 8;
    for (const std::string_view name : container.UnknownAttributes(known)) {
      if (ignored_.size() == kMostWarnings || !ignored_.insert(name).second) continue;
      container.document->source.Warn(name, absl::StrCat("the attribute ", Quoted(name), " of <",
                                                         container.element.name(), "> is ignored"));
    }
    return container.CheckRepeats(known);
  }

  void WarnOnce(Node node, const char* warning) {
    if (warned_.insert(warning).second) node.Warn(warning);
  }

  NetworkBuilder& builder_;
  Model& model_;
  std::vector<Node> includes_;
  std::vector<const Definition*> groups_;
  absl::flat_hash_set<std::string_view> warned_;
  absl::flat_hash_set<std::string_view> ignored_;  // attributes that were warned of
};

}  // namespace

absl::Status ReadDeclarations(std::deque<Document>& documents, NetworkBuilder& builder,
                              Model& model) {
  DeclarationReader reader(builder, model);
  for (Document& document : documents) RETURN_IF_ERROR(reader.Read(document));
  RETURN_IF_ERROR(CheckIncludes(reader.includes(), documents));
  return reader.DefineMembers();
}

}  // namespace modelstream::openpsa
