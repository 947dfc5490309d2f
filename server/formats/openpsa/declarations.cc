#include "server/formats/openpsa/declarations.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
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

// Without folders, and without ".xml" and a compression suffix after it.
std::string_view Stem(std::string_view path) {
  path.remove_prefix(path.find_last_of("/\\") + 1);
  return path.substr(0, path.rfind(".xml"));
}

class DeclarationReader {
 public:
  DeclarationReader(const std::deque<Document>& documents, NetworkBuilder& builder, Model& model)
      : builder_(builder), model_(model) {
    for (const Document& document : documents) given_.insert(Stem(document.source.filename()));
  }

  absl::Status Read(Document& document) {
    builder_.TurnTo(document.source);
    ASSIGN_OR_RETURN(const Element element, document.xml.Parse("opsa-mef", Doctype::kSkipped));
    const Node root{&document, element};
    if (!IsOpenPsaRoot(root.tag())) {
      return root.Error("is the root, but an Open-PSA file has <opsa-mef>");
    }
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
        RETURN_IF_ERROR(ReadContainer(part, model_.Open(scope, name), hidden, depth + 1));
      } else if (tag == "model-data") {
        RETURN_IF_ERROR(ReadContainer(part, scope, hidden, depth + 1));
      } else {
        RETURN_IF_ERROR(PassOver(part));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Define(Node node, Kind kind, const Scope* scope, bool is_private) {
    ASSIGN_OR_RETURN(const std::string_view name, node.Name());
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
    if (member.tag() != "basic-event" && member.tag() != "event") {
      return member.Error("cannot be a member of a common-cause group; only a basic event can");
    }
    ASSIGN_OR_RETURN(const std::string_view name, member.Name());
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
    if (tag == "include" || tag.ends_with(":include")) return CheckIncluded(node);
    return node.Error(absl::StrCat("is not supported in <", node.element.parent().name(), ">"));
  }

  // Nothing is fetched, so the file must be one of those that were given.
  absl::Status CheckIncluded(Node node) const {
    if (node.element.parent() != node.document->xml.root()) {
      return node.Error(
          "is supported only directly in <opsa-mef>; put the file's text in its place");
    }
    ASSIGN_OR_RETURN(const std::string_view path,
                     node.Required(node.tag() == "include" ? "file" : "href"));
    if (given_.contains(Stem(path))) return absl::OkStatus();
    return node.Error("is not followed, as only the files that you give are read; give " +
                      Quoted(path) + " too");
  }

  void WarnOnce(Node node, const char* warning) {
    if (warned_.insert(warning).second) node.Warn(warning);
  }

  NetworkBuilder& builder_;
  Model& model_;
  absl::flat_hash_set<std::string_view> given_;  // the files' stems
  std::vector<const Definition*> groups_;
  absl::flat_hash_set<std::string_view> warned_;
};

}  // namespace

absl::Status ReadDeclarations(std::deque<Document>& documents, NetworkBuilder& builder,
                              Model& model) {
  DeclarationReader reader(documents, builder, model);
  for (Document& document : documents) RETURN_IF_ERROR(reader.Read(document));
  return reader.DefineMembers();
}

}  // namespace modelstream::openpsa
