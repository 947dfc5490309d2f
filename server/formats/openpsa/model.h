// What an Open-PSA model defines, and what its names refer to.

#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "server/formats/openpsa/document.h"

namespace modelstream::openpsa {

// A fault tree or a component, or the model itself.
struct Scope {
  const Scope* parent = nullptr;
  std::string_view name;
};

enum class Kind { kGate, kBasicEvent, kHouseEvent, kParameter, kGroup };

struct Definition {
  // Unique among its kind: the name if that is public, and else the full path.
  std::string FullName() const;

  Kind kind;
  std::string_view name;
  const Scope* scope;
  bool is_private;
  Node node;
  Node body;  // its formula or expression, if it has one
  // For a basic event, the common-cause group that it is a member of.
  const Definition* group = nullptr;
  uint32_t index = 0;  // in Model::definitions
};

// "gate", "basic event" and so on.
const char* Noun(Kind kind);

class Model {
 public:
  Model() = default;
  Model(const Model&) = delete;

  // In the order of the files.
  const std::deque<Definition>& definitions() const { return definitions_; }
  const Scope* root() const { return &scopes_.front(); }

  // A container that is opened twice, perhaps in two files, is one scope.
  const Scope* Open(const Scope* parent, std::string_view name);
  // Refuses a name that is taken.
  absl::StatusOr<Definition*> Define(const Definition& definition);

  // What `name` means in `scope`, or null. It is tried as a local name or path, as a public name,
  // as a full path, and then in the enclosing scopes. Gates, basic events and house events share
  // their names; with `any_event`, each of the three will do.
  Definition* Find(std::string_view name, const Scope* scope, Kind kind,
                   bool any_event = false) const;
  // The same for the name of `reference`, which must be defined.
  absl::StatusOr<const Definition*> Resolve(Node reference, const Scope* scope, Kind kind,
                                            bool any_event = false) const;

 private:
  using Key = std::pair<const Scope*, std::string_view>;
  // Public names are also entered under a null scope.
  using Table = absl::flat_hash_map<Key, Definition*>;

  static size_t TableOf(Kind kind);
  Definition* FindBelow(const Table& table, const Scope* scope, std::string_view path) const;

  std::deque<Scope> scopes_{1};
  std::deque<Definition> definitions_;
  absl::flat_hash_map<Key, const Scope*> inner_scopes_;
  Table tables_[3];
};

}  // namespace modelstream::openpsa
