#include "server/explain/breaches.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "server/explain/renaming.h"

namespace modelstream {
namespace {

constexpr int64_t kStepsPerHashedClause = 20;

// A clause, equal to those that have the same literals.
struct SameLits {
  bool operator==(const SameLits& other) const { return std::ranges::equal(lits, other.lits); }
  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, const SameLits& clause) {
    for (const Lit lit : clause.lits) hash = Hash::combine(std::move(hash), lit.index());
    return hash;
  }

  std::span<const Lit> lits;
};

// A clause, equal to the others of its XOR: those with the same variables and parity.
struct SameXor {
  bool parity() const { return std::ranges::count(lits, false, &Lit::positive) % 2 == 1; }
  bool operator==(const SameXor& other) const {
    return std::ranges::equal(lits, other.lits, {}, &Lit::var, &Lit::var) &&
           parity() == other.parity();
  }
  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, const SameXor& clause) {
    for (const Lit lit : clause.lits) hash = Hash::combine(std::move(hash), lit.var());
    return hash;
  }

  std::span<const Lit> lits;
};

// By clause, whether all the others of its XOR are there too. See FindEquations.
Task<std::vector<bool>> ClausesInXors(const ListOfLists<Lit>& clauses, Meter& meter) {
  absl::flat_hash_set<SameLits> seen;
  absl::flat_hash_map<SameXor, uint64_t> distinct;
  for (const auto clause : clauses) {
    if (seen.insert({clause}).second) ++distinct[{clause}];
    meter.Charge(2 * (kStepsPerHashedClause + clause.size()));
    co_await meter.Checkpoint();
  }
  std::vector<bool> in_xor;
  in_xor.reserve(clauses.size());
  for (const auto clause : clauses) {
    in_xor.push_back(clause.size() < 64 && 2 * distinct[{clause}] >= uint64_t{1} << clause.size());
    meter.Charge(kStepsPerHashedClause + clause.size());
    co_await meter.Checkpoint();
  }
  co_return in_xor;
}

}  // namespace

Task<std::vector<Breach>> FindBreaches(const Formula& simplified, Class which, Meter& meter) {
  const bool affine = which == Class::kAffine || which == Class::kWidthTwoAffine;
  const bool binary = which == Class::kTwoCnf || which == Class::kWidthTwoAffine;
  std::vector<bool> in_xor;
  if (affine) in_xor = co_await ClausesInXors(simplified.clauses, meter);
  std::vector<bool> flipped(simplified.num_vars, which == Class::kDualHorn);
  if (which == Class::kRenamableHorn) flipped = co_await FindRenaming(simplified, meter);
  const auto is_head = [&](Lit lit) { return lit.positive() != flipped[lit.var()]; };

  std::vector<Breach> breaches;
  const size_t num_clauses = simplified.clauses.size();
  for (Breach id = 0; id < num_clauses + simplified.xors.size(); ++id) {
    const bool is_xor = id >= num_clauses;
    const auto lits = is_xor ? simplified.xors[id - num_clauses] : simplified.clauses[id];
    bool breaks = binary && lits.size() > 2;
    if (affine) {
      breaks |= !is_xor && !in_xor[id];
    } else if (!binary) {
      const auto heads = std::ranges::count_if(lits, is_head);
      // A binary XOR is a clause of its literals, and one of their negations.
      breaks = is_xor ? lits.size() > 2 || heads != 1 : heads > 1;
    }
    if (breaks) breaches.push_back(id);
    meter.Charge(1 + lits.size());
    co_await meter.Checkpoint();
  }
  co_return breaches;
}

}  // namespace modelstream
