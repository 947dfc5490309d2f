#include "server/enumerate/conflicts/subset_map.h"

#include <algorithm>

namespace modelstream {
namespace {

constexpr int64_t kBytesOfIdleOracle = 64 << 10;
// Asking the oracle is quicker than reading more.
constexpr size_t kMostRepairsRead = 500;

}  // namespace

void SubsetMap::AddConflict(std::span<const Column> conflict) {
  std::vector<Lit> clause;
  clause.reserve(conflict.size());
  for (const Column candidate : conflict) {
    const auto [known, added] = variables_.try_emplace(candidate, members_.size());
    if (added) {
      oracle_.Prefer(~oracle_.NewLit());
      members_.push_back({candidate});
    }
    members_[known->second].conflicts.push_back(num_conflicts_);
    clause.emplace_back(known->second, true);
  }
  ++num_conflicts_;
  oracle_.AddClause(clause);
}

void SubsetMap::AddRepair(std::span<const Column> repair) {
  std::vector<Lit> clause;
  clause.reserve(repair.size());
  for (const Column candidate : repair) {
    const Var var = variables_.at(candidate);
    members_[var].repairs.push_back(repairs_.size());
    clause.emplace_back(var, false);
  }
  repairs_.Add(repair);
  oracle_.AddClause(clause);
}

// Putting a candidate back can falsify only the clause of a conflict, so that needs no search.
Task<std::optional<std::vector<Column>>> SubsetMap::NextRemoval() {
  const Oracle::Question question;
  const Answer answer = co_await oracle_.Solve(question);
  if (answer != Answer::kSatisfiable) co_return std::nullopt;
  std::vector<const Member*> left_out;
  std::vector<uint32_t> hits(num_conflicts_);
  for (Var var = 0; var < members_.size(); ++var) {
    if (!oracle_.is_true(Lit(var, true))) continue;
    left_out.push_back(&members_[var]);
    for (const uint32_t conflict : members_[var].conflicts) ++hits[conflict];
    meter_.Charge(2 * std::ssize(members_[var].conflicts));
  }
  std::vector<Column> removal;
  for (const Member* member : left_out) {
    if (std::ranges::any_of(member->conflicts, [&](uint32_t each) { return hits[each] == 1; })) {
      removal.push_back(member->candidate);
    } else {
      for (const uint32_t conflict : member->conflicts) --hits[conflict];
    }
  }
  std::ranges::sort(removal);
  co_return removal;
}

bool SubsetMap::Needs(Column candidate, std::span<const Membership> memberships) const {
  const auto known = variables_.find(candidate);
  if (known == variables_.end()) return false;
  const std::span<const uint32_t> repairs = members_[known->second].repairs;
  const auto meets_only_there = [&](uint32_t repair) {
    return std::ranges::all_of(repairs_[repair], [&](Column other) {
      meter_.Charge(1);
      return other == candidate || memberships[other] == Membership::kOutside;
    });
  };
  return std::ranges::any_of(repairs.last(std::min(repairs.size(), kMostRepairsRead)),
                             meets_only_there);
}

// The lists here take no more than twice what the oracle takes for the same sets.
int64_t SubsetMap::bytes() const { return kBytesOfIdleOracle + 3 * oracle_.bytes(); }

}  // namespace modelstream
