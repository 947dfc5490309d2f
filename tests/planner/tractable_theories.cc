#include "tests/planner/tractable_theories.h"

#include <vector>

#include "tests/planner/random_theories.h"

namespace modelstream::testing {

Formula TangledHorn(Var num_vars, bool up, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  const Var last = num_vars - 1;
  for (Var i = 0; i < 2 * num_vars; ++i) {
    std::vector<Lit> lits = dice.Lits(3, last - 1);
    for (size_t j = 0; j < lits.size(); ++j) lits[j] = Lit(lits[j].var(), (j == 0) == up);
    formula.AddClause(lits);
  }
  for (Var var = 0; var < num_vars / 10; ++var) {
    formula.clauses.Add({Lit(var, !up), Lit(last - 1, up)});
    formula.clauses.Add({Lit(var, !up), Lit(last, up)});
  }
  formula.clauses.Add({Lit(last - 1, !up), Lit(last, !up)});
  return formula;
}

Formula Renamed(const Formula& formula) {
  Formula renamed{.num_vars = formula.num_vars};
  for (const auto clause : formula.clauses) {
    std::vector<Lit> lits(clause.begin(), clause.end());
    for (Lit& lit : lits) lit = lit.var() % 2 == 0 ? lit : ~lit;
    renamed.AddClause(lits);
  }
  return renamed;
}

Formula TangledTwoCnf(Var num_vars, bool hopeless, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  for (Var i = 0; i < 3 * num_vars; ++i) {
    std::vector<Lit> lits = dice.Lits(2, num_vars - 2);
    for (Lit& lit : lits) lit = Lit(lit.var(), lit.var() % 2 == 0);
    formula.AddClause(lits);
  }
  for (int signs = hopeless ? 0 : 1; signs < 4; ++signs) {
    formula.clauses.Add({Lit(num_vars - 2, signs % 2 == 0), Lit(num_vars - 1, signs < 2)});
  }
  return formula;
}

Formula TangledAffine(Var num_vars, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  for (Var i = 0; i + 8 < num_vars; ++i) {
    std::vector<Lit> lits = dice.Lits(num_vars / 2 - i % 2, num_vars);
    formula.AddXor(lits);
  }
  return formula;
}

Formula Clusters(Var num_vars, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  for (Var var = 1; var < num_vars; ++var) {
    std::vector<Lit> lits = {Lit(var, dice.OneIn(2)), Lit(dice.Between(0, var - 1), true)};
    if (var % 4 != 0) formula.AddXor(lits);
  }
  return formula;
}

Formula Requirements(Var num_vars, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  for (Var var = 1; var < num_vars; ++var) {
    const Var other = dice.Between(0, var - 1);
    formula.clauses.Add({Lit(other, !dice.OneIn(4)), Lit(var, false)});
  }
  return formula;
}

Formula ParityChain(Var num_vars, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  for (Var var = 0; var + 2 < num_vars; var += 2) {
    formula.xors.Add({Lit(var, dice.OneIn(2)), Lit(var + 1, true), Lit(var + 2, true)});
  }
  return formula;
}

Ranking RandomCosts(Var num_vars, int64_t least, int64_t most, bool descending) {
  Dice dice(most);
  Ranking ranking{.weights = std::vector<LiteralCost>(), .descending = descending};
  for (Var var = 0; var < num_vars; ++var)
    ranking.weights->push_back({Lit(var, true), dice.Between(least, most)});
  return ranking;
}

}  // namespace modelstream::testing
