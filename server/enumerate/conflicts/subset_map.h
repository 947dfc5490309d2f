// The sets of candidates that hold no known conflict, and that no known repair shows to have a
// model.
//
// A largest one leaves out a minimal hitting set of the conflicts (after Bailey and Stuckey). So
// only the candidates in those need a variable, however many others there are.

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/enumerate/conflicts/membership.h"
#include "server/solving/oracle.h"
#include "server/theory/columns.h"

namespace modelstream {

class SubsetMap {
 public:
  explicit SubsetMap(Meter& meter) : meter_(meter), oracle_(meter) {}

  void AddConflict(std::span<const Column> conflict);
  // One that NextRemoval gave.
  void AddRepair(std::span<const Column> repair);

  // What a maximal unexplored set leaves out, ascending. Nothing if every set has been explored.
  Task<std::optional<std::vector<Column>>> NextRemoval();

  // Whether a known repair shows that the set with these memberships has a model without this
  // member.
  bool Needs(Column candidate, std::span<const Membership> memberships) const;

  int64_t bytes() const;

 private:
  struct Member {
    Column candidate;
    // Those that it is in.
    std::vector<uint32_t> conflicts;
    std::vector<uint32_t> repairs;
  };

  Meter& meter_;
  Oracle oracle_;                // a variable is true if its member is left out
  std::vector<Member> members_;  // by variable
  absl::flat_hash_map<Column, Var> variables_;
  uint32_t num_conflicts_ = 0;
  ListOfLists<Column> repairs_;
};

}  // namespace modelstream
