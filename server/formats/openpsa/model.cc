#include "server/formats/openpsa/model.h"

#include "absl/strings/str_cat.h"
#include "server/theory/status_macros.h"

namespace modelstream::openpsa {

std::string Definition::FullName() const {
  std::string path(name);
  if (!is_private) return path;
  for (const Scope* outer = scope; outer->parent != nullptr; outer = outer->parent) {
    path.insert(0, ".").insert(0, outer->name);
  }
  return path;
}

const char* Noun(Kind kind) {
  constexpr const char* kNouns[] = {"gate", "basic event", "house event", "parameter",
                                    "common-cause group"};
  return kNouns[static_cast<size_t>(kind)];
}

size_t Model::TableOf(Kind kind) {
  if (kind == Kind::kParameter) return 1;
  return kind == Kind::kGroup ? 2 : 0;
}

const Scope* Model::Open(const Scope* parent, std::string_view name) {
  const Scope*& scope = inner_scopes_[{parent, name}];
  if (scope == nullptr) scope = &scopes_.emplace_back(Scope{parent, name});
  return scope;
}

absl::StatusOr<Definition*> Model::Define(const Definition& definition) {
  Definition& added = definitions_.emplace_back(definition);
  added.index = definitions_.size() - 1;
  Table& table = tables_[TableOf(added.kind)];
  const auto enter = [&](const Scope* scope) {
    return table.try_emplace({scope, added.name}, &added).first->second;
  };
  const Definition* first = enter(added.scope);
  if (first == &added && !added.is_private) first = enter(nullptr);
  if (first == &added) return &added;
  const Document& earlier = *first->node.document;
  return added.node.document->source.Error(
      added.node.written_name(),
      absl::StrCat(Quoted(added.name), " is defined twice: it is also the ", Noun(first->kind),
                   " on line ", earlier.source.LineOf(first->node.tag()),
                   &earlier == added.node.document ? "" : " of another file"));
}

Definition* Model::FindBelow(const Table& table, const Scope* scope, std::string_view path) const {
  // Some tools allow a dot within a name.
  if (const auto found = table.find(Key{scope, path}); found != table.end()) return found->second;
  if (path.find('.') == path.npos) return nullptr;
  for (size_t dot = 0; (dot = path.find('.')) != path.npos; path.remove_prefix(dot + 1)) {
    const auto inner = inner_scopes_.find(Key{scope, path.substr(0, dot)});
    if (inner == inner_scopes_.end()) return nullptr;
    scope = inner->second;
  }
  const auto found = table.find(Key{scope, path});
  return found == table.end() ? nullptr : found->second;
}

Definition* Model::Find(std::string_view name, const Scope* scope, Kind kind,
                        bool any_event) const {
  const auto find_in = [&](const Scope* start) {
    Definition* found = FindBelow(tables_[TableOf(kind)], start, name);
    return found != nullptr && (any_event || found->kind == kind) ? found : nullptr;
  };
  for (const Scope* start : {scope, static_cast<const Scope*>(nullptr), root()}) {
    if (Definition* found = find_in(start)) return found;
  }
  for (const Scope* outer = scope->parent; outer != nullptr; outer = outer->parent) {
    if (Definition* found = find_in(outer)) return found;
  }
  return nullptr;
}

absl::StatusOr<const Definition*> Model::Resolve(Node reference, const Scope* scope, Kind kind,
                                                 bool any_event) const {
  ASSIGN_OR_RETURN(const std::string_view name, reference.Name());
  if (const Definition* found = Find(name, scope, kind, any_event)) return found;
  const Source& source = reference.document->source;
  const std::string_view at = reference.written_name();
  const char* const wanted = any_event ? "event" : Noun(kind);
  if (const Definition* other = Find(name, scope, kind, /*any_event=*/true)) {
    return source.Error(
        at, absl::StrCat(Quoted(name), " is a ", Noun(other->kind), ", not a ", wanted));
  }
  for (const Definition& hidden : definitions_) {
    if (hidden.name != name || TableOf(hidden.kind) != TableOf(kind)) continue;
    return source.Error(at, absl::StrCat("the ", Noun(hidden.kind), " ", Quoted(name),
                                         " is private; call it ", Quoted(hidden.FullName())));
  }
  return source.Error(at, absl::StrCat("the ", wanted, " ", Quoted(name),
                                       " is not defined; if another file defines it, give that "
                                       "file too"));
}

}  // namespace modelstream::openpsa
