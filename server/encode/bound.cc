#include "server/encode/bound.h"

#include <algorithm>
#include <bit>
#include <deque>
#include <map>
#include <utility>
#include <vector>

#include "server/theory/cost_table.h"

namespace modelstream {
namespace {

constexpr WideCost kMostCounterGates = 100'000;

// Defines helpers as functions of other literals, and folds constants.
class Gates {
 public:
  explicit Gates(FormulaWriter& writer) : writer_(writer), true_(writer.NewHelper()) {
    writer.AddClause({true_});
  }

  Lit Constant(bool value) const { return value ? true_ : ~true_; }

  Lit Or(std::vector<Lit> lits) {
    if (std::ranges::count(lits, true_) > 0) return true_;
    std::erase(lits, ~true_);
    if (lits.size() < 2) return lits.empty() ? ~true_ : lits[0];
    const Lit result = writer_.NewHelper();
    for (const Lit lit : lits) writer_.AddClause({~lit, result});
    lits.push_back(~result);
    writer_.AddClause(lits);
    return result;
  }

  Lit And(std::vector<Lit> lits) {
    for (Lit& lit : lits) lit = ~lit;
    return ~Or(std::move(lits));
  }

  Lit Xor(Lit a, Lit b) {
    if (a.var() == true_.var()) return a == true_ ? ~b : b;
    if (b.var() == true_.var()) return b == true_ ? ~a : a;
    const Lit result = writer_.NewHelper();
    writer_.AddClause({~a, ~b, ~result});
    writer_.AddClause({a, b, ~result});
    writer_.AddClause({a, ~b, result});
    writer_.AddClause({~a, b, result});
    return result;
  }

 private:
  FormulaWriter& writer_;
  const Lit true_;
};

bool UsesDefault(const Network& network, const CostFunction& function) {
  size_t space = 1;
  for (const Var var : function.scope) {
    space = std::min(space * network.size_of(var), function.costs.size() + 1);
  }
  return space > function.costs.size();
}

std::pair<int64_t, int64_t> CostRange(const Network& network, const CostFunction& function) {
  const int64_t some = UsesDefault(network, function) ? function.default_cost : function.costs[0];
  std::pair range(some, some);
  for (const int64_t cost : function.costs) {
    range = {std::min(range.first, cost), std::max(range.second, cost)};
  }
  return range;
}

// What a function may cost above its least, and when. At most one of the literals is true.
using Term = std::vector<std::pair<uint64_t, Lit>>;

Term TermOf(const Network& network, const Encoding& encoding, const CostFunction& function,
            int64_t least, Gates& gates) {
  const auto excess = [&](int64_t cost) { return static_cast<uint64_t>(WideCost{cost} - least); };
  const bool default_costs = UsesDefault(network, function) && function.default_cost > least;
  std::map<uint64_t, std::vector<Lit>> cases;
  std::vector<Lit> listed;
  for (size_t row = 0; row < function.costs.size(); ++row) {
    if (function.costs[row] == least && !default_costs) continue;
    std::vector<Lit> values;
    for (const Var var : function.scope) {
      const size_t cell = row * function.scope.size() + values.size();
      values.push_back(encoding.LitOf(var, (*function.tuples)[cell]));
    }
    listed.push_back(gates.And(std::move(values)));
    if (function.costs[row] > least) cases[excess(function.costs[row])].push_back(listed.back());
  }
  if (default_costs) cases[excess(function.default_cost)].push_back(~gates.Or(std::move(listed)));
  Term term;
  for (auto& [cost, lits] : cases) term.emplace_back(cost, gates.Or(std::move(lits)));
  return term;
}

// Both return a literal that says whether the terms add up to `limit` or more.

Lit ReachesByCounter(const std::vector<Term>& terms, uint64_t limit, Gates& gates) {
  std::vector<Lit> reaches(limit + 1, gates.Constant(false));
  reaches[0] = gates.Constant(true);
  for (const Term& term : terms) {
    for (uint64_t sum = limit; sum > 0; --sum) {
      std::vector<Lit> ways = {reaches[sum]};
      for (const auto& [cost, lit] : term) {
        ways.push_back(gates.And({lit, reaches[sum - std::min(sum, cost)]}));
      }
      reaches[sum] = gates.Or(std::move(ways));
    }
  }
  return reaches[limit];
}

// Least significant bit first.
using Number = std::vector<Lit>;

Number InBinary(const Term& term, Gates& gates) {
  Number number(std::bit_width(term.back().first));
  for (size_t bit = 0; bit < number.size(); ++bit) {
    std::vector<Lit> ways;
    for (const auto& [cost, lit] : term) {
      if ((cost >> bit & 1) != 0) ways.push_back(lit);
    }
    number[bit] = gates.Or(std::move(ways));
  }
  return number;
}

Number Add(Number a, Number b, Gates& gates) {
  const size_t width = std::max(a.size(), b.size());
  a.resize(width, gates.Constant(false));
  b.resize(width, gates.Constant(false));
  Number sum;
  Lit carry = gates.Constant(false);
  for (size_t bit = 0; bit < width; ++bit) {
    const Lit odd = gates.Xor(a[bit], b[bit]);
    sum.push_back(gates.Xor(odd, carry));
    carry = gates.Or({gates.And({a[bit], b[bit]}), gates.And({odd, carry})});
  }
  sum.push_back(carry);
  return sum;
}

Lit ReachesByAdders(const std::vector<Term>& terms, WideCost limit, Gates& gates) {
  std::deque<Number> numbers;
  for (const Term& term : terms) numbers.push_back(InBinary(term, gates));
  while (numbers.size() > 1) {
    numbers.push_back(Add(std::move(numbers[0]), std::move(numbers[1]), gates));
    numbers.erase(numbers.begin(), numbers.begin() + 2);
  }
  Lit reaches = gates.Constant(true);
  for (const Lit bit : numbers[0]) {
    reaches = limit % 2 != 0 ? gates.And({bit, reaches}) : gates.Or({bit, reaches});
    limit /= 2;
  }
  return reaches;
}

}  // namespace

bool BoundCanBind(const Network& network) {
  if (!network.cost_bound) return false;
  WideCost greatest = 0;
  for (const CostFunction& function : network.cost_functions) {
    greatest += CostRange(network, function).second;
  }
  return greatest >= *network.cost_bound;
}

void EncodeBound(const Network& network, const Encoding& encoding, FormulaWriter& writer) {
  Gates gates(writer);
  WideCost limit = *network.cost_bound;
  WideCost num_cases = 0;
  std::vector<Term> terms;
  for (const CostFunction& function : network.cost_functions) {
    const int64_t least = CostRange(network, function).first;
    limit -= least;
    Term term = TermOf(network, encoding, function, least, gates);
    num_cases += term.size();
    if (!term.empty()) terms.push_back(std::move(term));
  }
  if (limit <= 0) return writer.AddClause({});
  const bool small = limit <= kMostCounterGates / num_cases;
  writer.AddClause({small ? ~ReachesByCounter(terms, static_cast<uint64_t>(limit), gates)
                          : ~ReachesByAdders(terms, limit, gates)});
}

}  // namespace modelstream
