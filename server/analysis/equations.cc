#include "server/analysis/equations.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <vector>

#include "server/work/sort.h"

namespace modelstream {
namespace {

// A wider XOR would take more clauses than a formula can hold.
constexpr size_t kWidest = 32;

size_t ClausesPerXor(size_t width) { return width == 0 ? 1 : size_t{1} << (width - 1); }

// Spares most theories the sort: a clause that has too few others of its length.
std::optional<size_t> FindLonelyClause(const ListOfLists<Lit>& clauses) {
  std::array<size_t, kWidest + 1> by_width{};
  for (size_t id = 0; id < clauses.size(); ++id) {
    if (clauses[id].size() > kWidest) return id;
    ++by_width[clauses[id].size()];
  }
  for (size_t id = 0; id < clauses.size(); ++id) {
    if (by_width[clauses[id].size()] < ClausesPerXor(clauses[id].size())) return id;
  }
  return std::nullopt;
}

}  // namespace

Task<std::optional<size_t>> FindEquations(const Formula& formula, ListOfLists<Lit>& equations,
                                          Meter& meter) {
  const ListOfLists<Lit>& clauses = formula.clauses;
  meter.Charge(clauses.size());
  if (const auto lonely = FindLonelyClause(clauses)) co_return lonely;

  // Clauses of one XOR get the same variables and parity, and so come to lie side by side.
  std::vector<uint32_t> negations(clauses.size());
  for (size_t id = 0; id < clauses.size(); ++id) {
    for (const Lit lit : clauses[id]) negations[id] = negations[id] << 1 | (lit.positive() ? 0 : 1);
    co_await Spend(meter, 1 + clauses[id].size());
  }
  const auto compare_xors = [&](uint32_t a, uint32_t b) {
    const auto order = std::lexicographical_compare_three_way(
        clauses[a].begin(), clauses[a].end(), clauses[b].begin(), clauses[b].end(),
        [](Lit x, Lit y) { return x.var() <=> y.var(); });
    return order != 0 ? order : std::popcount(negations[a]) % 2 <=> std::popcount(negations[b]) % 2;
  };
  std::vector<uint32_t> ids(clauses.size());
  std::iota(ids.begin(), ids.end(), 0);
  const auto before = [&](uint32_t a, uint32_t b) {
    const auto order = compare_xors(a, b);
    return order != 0 ? order < 0 : negations[a] < negations[b];
  };
  const int64_t mean_width = clauses.items().size() / std::max<size_t>(1, clauses.size());
  // Most other theories fail at the XOR that would come first, and finding that needs no sort.
  std::optional<uint32_t> first;
  size_t alike = 0;
  for (const uint32_t id : ids) {
    co_await Spend(meter, 1 + clauses[id].size());
    if (clauses[id].size() < 2) continue;
    const auto order = first ? compare_xors(id, *first) : std::strong_ordering::less;
    if (order > 0) continue;
    alike = order < 0 ? 1 : alike + 1;
    if (order < 0 || before(id, *first)) first = id;
  }
  if (first && alike < ClausesPerXor(clauses[*first].size())) co_return *first;
  co_await Sort(ids, meter, before, std::identity(), 1 + mean_width);

  Formula found;
  found.xors = formula.xors;
  std::vector<Lit> lits;
  for (size_t begin = 0, end = 0; begin < ids.size(); begin = end) {
    size_t distinct = 1;
    for (++end; end < ids.size() && compare_xors(ids[begin], ids[end]) == 0; ++end) {
      distinct += negations[ids[end]] != negations[ids[end - 1]] ? 1 : 0;
    }
    const auto clause = clauses[ids[begin]];
    if (distinct < ClausesPerXor(clause.size())) co_return ids[begin];
    // The clause forbids "no literal true", so the XOR of its literals is what they all say.
    lits.assign(clause.begin(), clause.end());
    found.AddXor(lits);
    co_await Spend(meter, (end - begin) * (1 + clause.size()));
  }
  equations = std::move(found.xors);
  co_return std::nullopt;
}

}  // namespace modelstream
