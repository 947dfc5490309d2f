#include "server/circuit/components.h"

#include <algorithm>
#include <utility>

#include "server/theory/row.h"
#include "server/theory/varint.h"

namespace modelstream {
namespace {

constexpr size_t kLongestScannedWhole = 4;

}  // namespace

Splitter::Splitter(const Formula& formula, Meter& meter)
    : formula_(formula),
      meter_(meter),
      vars_(formula.num_vars + 1),
      open_vars_(formula.num_vars),
      open_clauses_(formula.clauses.size()),
      open_lits_(formula.clauses.items().size()),
      places_(formula.clauses.size()) {
  assert(formula.xors.empty());
  occurrences_ = ListOfLists<uint32_t>::Grouped(formula.num_vars, [&](const auto& add) {
    for (uint32_t id = 0; id < formula.clauses.size(); ++id) {
      for (const Lit lit : formula.clauses[id]) add(lit.var(), id);
    }
  });
  meter_.Charge(formula.size());
}

void Splitter::Hide(const std::vector<bool>& hidden, const Gates& gates,
                    std::span<const uint32_t> used) {
  hidden_.assign(hidden.begin(), hidden.end());
  owners_.assign(formula_.clauses.size(), formula_.num_vars);
  for (const uint32_t gate : used) {
    for (const uint32_t id : gates.clauses[gate]) {
      assert(owners_[id] == formula_.num_vars);
      owners_[id] = gates.outputs[gate].var();
    }
  }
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
  Scan(whole, assignment);
  if (!hidden_.empty()) DropSpareClauses();
  Connect();
  Distribute(result);
  WriteKeys(result);
  meter_.Charge(20 + whole.vars.size() + num_open_vars_ + num_open_clauses_);
}

// The inner loops write first and keep afterwards, as their outcomes are hard to predict.
void Splitter::Scan(const Component& whole, const Assignment& assignment) {
  size_t num_vars = 0;
  for (const Var var : whole.vars) {
    vars_[var] = {.link = var};
    open_vars_[num_vars] = var;
    num_vars += assignment.has(var) ? 0 : 1;
  }
  num_open_vars_ = num_vars;

  Lit* const lits = open_lits_.data();
  uint32_t num_lits = 0;
  uint32_t num_clauses = 0;
  int64_t steps = 0;
  for (const uint32_t id : whole.clauses) {
    const auto clause = formula_.clauses[id];
    steps += clause.size();
    const auto is_true = [&](Lit lit) { return assignment.is_true(lit); };
    if (clause.size() > kLongestScannedWhole && std::ranges::any_of(clause, is_true)) continue;
    uint32_t end = num_lits;
    bool satisfied = false;
    for (const Lit lit : clause) {
      lits[end] = lit;
      end += assignment.is_false(lit) ? 0 : 1;
      satisfied |= is_true(lit);
    }
    places_[id] = num_clauses;
    open_clauses_[num_clauses] = {id, num_lits, end, end - num_lits < clause.size()};
    num_clauses += satisfied ? 0 : 1;
    num_lits = satisfied ? num_lits : end;
  }
  num_open_clauses_ = num_clauses;
  for (const Lit lit : std::span(lits, num_lits)) ++vars_[lit.var()].counts[lit.index() % 2];
  meter_.Charge(steps);
}

inline bool Splitter::IsSpare(Var var) const {
  const auto& [counts, own, link] = vars_[var];
  return hidden_[var] != 0 && counts[0] + counts[1] > 0 &&
         (counts[0] == 0 || counts[1] == 0 || counts[0] + counts[1] == own);
}

void Splitter::DropSpareClauses() {
  for (const OpenClause& clause : open_clauses()) ++vars_[owners_[clause.id]].own;
  for (const Var var : open_vars()) {
    if (IsSpare(var)) spare_.push_back(var);
  }
  int64_t steps = num_open_clauses_ / 2;
  while (!spare_.empty()) {
    const Var var = spare_.back();
    spare_.pop_back();
    if (frequency(var) == 0) continue;
    steps += occurrences_[var].size();
    for (const uint32_t id : occurrences_[var]) {
      if (places_[id] >= num_open_clauses_) continue;
      OpenClause& clause = open_clauses_[places_[id]];
      if (clause.id != id || clause.begin == clause.end) continue;
      --vars_[owners_[id]].own;
      steps += 2 * (clause.end - clause.begin);
      while (clause.end > clause.begin) {
        const Lit lit = open_lits_[--clause.end];
        --vars_[lit.var()].counts[lit.index() % 2];
        if (lit.var() != var && IsSpare(lit.var())) spare_.push_back(lit.var());
      }
    }
  }
  meter_.Charge(steps);
}

inline uint32_t Splitter::Find(uint32_t var) {
  while (vars_[var].link != var) var = vars_[var].link = vars_[vars_[var].link].link;
  return var;
}

void Splitter::Connect() {
  for (const OpenClause& clause : open_clauses()) {
    if (clause.begin == clause.end) continue;
    uint32_t leader = Find(open_lits_[clause.begin].var());
    for (uint32_t i = clause.begin + 1; i < clause.end; ++i) {
      const uint32_t other = Find(open_lits_[i].var());
      vars_[std::max(leader, other)].link = std::min(leader, other);
      leader = std::min(leader, other);
    }
  }
}

void Splitter::Distribute(Components& result) {
  result.free.clear();
  extents_.clear();
  for (const Var var : open_vars()) {
    if (frequency(var) == 0) {
      result.free.push_back(var);
      continue;
    }
    // A link leads to a lesser variable, which already knows its part.
    uint32_t& link = vars_[var].link;
    if (link == var) {
      link = extents_.size();
      extents_.emplace_back();
    } else {
      link = vars_[link].link;
    }
    ++extents_[link].vars;
  }
  const auto extent_of = [&](const OpenClause& clause) -> Extent& {
    return extents_[vars_[open_lits_[clause.begin].var()].link];
  };
  for (const OpenClause& clause : open_clauses()) {
    if (clause.begin != clause.end) ++extent_of(clause).clauses;
  }

  result.parts.clear();
  if (result.vars.size() < num_open_vars_) result.vars.resize(num_open_vars_);
  if (result.clauses.size() < num_open_clauses_) result.clauses.resize(num_open_clauses_);
  Var* next_var = result.vars.data();
  uint32_t* next_clause = result.clauses.data();
  for (Extent& extent : extents_) {
    result.parts.push_back({{{next_var, extent.vars}, {next_clause, extent.clauses}}});
    extent.next_var = std::exchange(next_var, next_var + extent.vars);
    extent.next_clause = std::exchange(next_clause, next_clause + extent.clauses);
  }
  for (const Var var : open_vars()) {
    if (frequency(var) > 0) *extents_[vars_[var].link].next_var++ = var;
  }
  for (const OpenClause& clause : open_clauses()) {
    if (clause.begin != clause.end) *extent_of(clause).next_clause++ = clause.id;
  }
}

// The variables go as runs: a gap, doubled, and plus one if a length follows. A 0 ends them.
void Splitter::WriteKeys(Components& result) {
  const size_t room = 5 * (num_open_vars_ + num_open_clauses_ + result.parts.size());
  if (keys_.size() < room) keys_.resize(room);
  char* out = keys_.data();
  for (auto& [component, key] : result.parts) {
    const char* const begin = out;
    const std::span<const Var> vars = component.vars;
    uint32_t previous = -1;
    for (size_t first = 0, last = 0; first < vars.size(); first = ++last) {
      while (last + 1 < vars.size() && vars[last + 1] == vars[last] + 1) ++last;
      out = WriteVarint(2 * (vars[first] - previous) + (last > first ? 1 : 0), out);
      if (last > first) out = WriteVarint(last - first, out);
      previous = vars[last];
    }
    *out++ = 0;
    previous = 0;
    for (const uint32_t id : component.clauses) {
      if (open_clauses_[places_[id]].shortened) {
        out = WriteVarint(id - std::exchange(previous, id), out);
      }
    }
    key = {begin, out};
  }
  result.keys.assign(keys_.data(), out);
  for (auto& [component, key] : result.parts) {
    key = {result.keys.data() + (key.data() - keys_.data()), key.size()};
  }
}

}  // namespace modelstream
