#include "server/legacy/components.h"

#include <algorithm>
#include <utility>

#include "server/theory/row.h"
#include "server/theory/varint.h"

namespace modelstream::legacy {

Splitter::Splitter(const Formula& formula, Meter& meter)
    : formula_(formula),
      meter_(meter),
      vars_(formula.num_vars),
      shortened_(formula.clauses.size()) {
  occurrences_ = ListOfLists<uint32_t>::Grouped(formula.num_vars, [&](const auto& add) {
    for (uint32_t id = 0; id < formula.clauses.size(); ++id) {
      for (const Lit lit : formula.clauses[id]) add(lit.var(), id);
    }
  });
  meter_.Charge(formula.size());
}

std::vector<uint32_t> Splitter::ClausesOf(std::span<const Var> vars) {
  std::vector<Word> wanted(formula_.clauses.size() / 64 + 1);
  for (const Var var : vars) {
    for (const uint32_t id : occurrences_[var]) wanted[id / 64] |= BitOf(id);
    meter_.Charge(1 + occurrences_[var].size());
  }
  std::vector<uint32_t> clauses;
  for (size_t i = 0; i < wanted.size(); ++i) {
    ForEachBit(i, wanted[i], [&](uint32_t id) { clauses.push_back(id); });
  }
  meter_.Charge(wanted.size());
  return clauses;
}

void Splitter::Split(const Component& whole, const Assignment& assignment, Components& result) {
  Connect(whole, assignment);
  Distribute(result);
  WriteKeys(result);
  meter_.Charge(20 + whole.vars.size() + open_vars_.size() + open_clauses_.size());
}

inline Var Splitter::Find(Var var) {
  while (vars_[var].leader != var) var = vars_[var].leader = vars_[vars_[var].leader].leader;
  return var;
}

void Splitter::Connect(const Component& whole, const Assignment& assignment) {
  open_vars_.clear();
  for (const Var var : whole.vars) {
    if (assignment.has(var)) continue;
    vars_[var] = {.leader = var};
    open_vars_.push_back(var);
  }
  open_clauses_.clear();
  int64_t steps = 0;
  for (const uint32_t id : whole.clauses) {
    const auto clause = formula_.clauses[id];
    steps += clause.size();
    if (std::ranges::any_of(clause, [&](Lit lit) { return assignment.is_true(lit); })) continue;
    Var leader = UINT32_MAX;
    bool shortened = false;
    for (const Lit lit : clause) {
      if (assignment.is_false(lit)) {
        shortened = true;
        continue;
      }
      ++vars_[lit.var()].frequency;
      const Var other = Find(lit.var());
      if (leader != UINT32_MAX) vars_[std::max(leader, other)].leader = std::min(leader, other);
      leader = std::min(leader, other);
    }
    shortened_[id] = shortened ? 1 : 0;
    open_clauses_.push_back({id, leader});
  }
  meter_.Charge(steps);
}

void Splitter::Distribute(Components& result) {
  result.free.clear();
  extents_.clear();
  for (const Var var : open_vars_) {
    VarState& state = vars_[var];
    if (state.frequency == 0) {
      result.free.push_back(var);
      continue;
    }
    // A leader is less than its followers, so it already knows its part.
    state.part = state.leader == var ? extents_.size() : vars_[state.leader].part;
    if (state.leader == var) extents_.emplace_back();
    ++extents_[state.part].vars;
  }
  for (const OpenClause& clause : open_clauses_) ++extents_[vars_[clause.var].part].clauses;

  result.parts.clear();
  result.vars.resize(open_vars_.size() + open_clauses_.size());
  result.clauses.resize(open_clauses_.size());
  Var* next_var = result.vars.data();
  uint32_t* next_clause = result.clauses.data();
  for (Extent& extent : extents_) {
    extent.next_var = std::exchange(next_var, next_var + extent.vars);
    extent.next_clause = std::exchange(next_clause, next_clause + extent.clauses);
    result.parts.push_back(
        {{{extent.next_var, extent.vars}, {extent.next_clause, extent.clauses}}});
  }
  for (const Var var : open_vars_) {
    if (vars_[var].frequency > 0) *extents_[vars_[var].part].next_var++ = var;
  }
  for (const OpenClause& clause : open_clauses_) {
    *extents_[vars_[clause.var].part].next_clause++ = clause.id;
  }
}

void Splitter::WriteKeys(Components& result) {
  result.keys.resize(5 * (result.vars.size() + result.parts.size()));
  char* out = result.keys.data();
  for (auto& [component, key] : result.parts) {
    const char* const begin = out;
    out = WriteVarint(component.vars.size(), out);
    uint32_t previous = 0;
    for (const Var var : component.vars) out = WriteVarint(var - std::exchange(previous, var), out);
    previous = 0;
    for (const uint32_t id : component.clauses) {
      if (shortened_[id] != 0) out = WriteVarint(id - std::exchange(previous, id), out);
    }
    key = {begin, out};
  }
}

}  // namespace modelstream::legacy
