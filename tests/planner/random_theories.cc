#include "tests/planner/random_theories.h"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <set>

#include "server/encode/encode.h"
#include "server/solving/simplify.h"
#include "server/theory/cost_table.h"

namespace modelstream::testing {
namespace {

void AddConstraint(Family family, const std::vector<bool>& renaming, Dice& dice, Formula& formula) {
  const bool binary = family == Family::kTwoCnf || family == Family::kTwoXor;
  const size_t width = dice.OneIn(12) ? 1 : binary ? 2 : dice.Between(2, dice.OneIn(4) ? 6 : 3);
  std::vector<Lit> lits = dice.Lits(width, formula.num_vars);
  if (family == Family::kBlocks) {
    const Var block = lits[0].var() % 3;
    std::erase_if(lits, [&](Lit lit) { return lit.var() % 3 != block; });
    if (lits.size() < 2) return;
  }
  for (size_t i = 0; i < lits.size(); ++i) {
    const Var var = lits[i].var();
    if (family == Family::kPositive || family == Family::kNegative)
      lits[i] = Lit(var, family == Family::kPositive);
    if (i == 0) continue;
    if (family == Family::kHorn || family == Family::kDualHorn)
      lits[i] = Lit(var, family == Family::kDualHorn);
    if (family == Family::kRenamedHorn) lits[i] = Lit(var, renaming[var]);
  }
  const bool affine = family == Family::kAffine || family == Family::kTwoXor;
  if (!affine && !((family == Family::kGeneral || binary) && dice.OneIn(8)))
    return formula.AddClause(lits);
  if (lits.size() > 4 || dice.OneIn(2)) return formula.AddXor(lits);
  Formula single{.num_vars = formula.num_vars};
  single.AddXor(lits);
  const Formula written = WithoutXors(single);
  for (const auto clause : written.clauses) formula.clauses.Add(clause);
}

// Gives each variable many copies, scattered over the row.
Formula Widen(const Formula& narrow, bool by_equivalence, Dice& dice) {
  Formula wide{.num_vars = static_cast<Var>(dice.Between(60, 180))};
  std::vector<std::vector<Var>> copies(narrow.num_vars);
  std::vector<Lit> lits;
  for (Var var = 0; var < wide.num_vars; ++var) {
    std::vector<Var>& others = copies[var % narrow.num_vars];
    if (!others.empty() && !by_equivalence) {
      wide.clauses.Add({Lit(var, dice.OneIn(2))});
      continue;
    }
    if (!others.empty()) wide.AddXor(lits = {Lit(others.back(), false), Lit(var, true)});
    others.push_back(var);
  }
  for (const bool is_xor : {false, true}) {
    for (const auto constraint : is_xor ? narrow.xors : narrow.clauses) {
      lits.clear();
      // Written-out XORs must keep one set of variables.
      for (const Lit lit : constraint) lits.emplace_back(copies[lit.var()].back(), lit.positive());
      is_xor ? wide.AddXor(lits) : wide.AddClause(lits);
    }
  }
  return wide;
}

Theory RandomNetwork(Dice& dice) {
  Network network;
  const bool boolean = dice.OneIn(4);
  network.domains.resize(dice.Between(1, boolean ? 8 : 5));
  for (auto& domain : network.domains) {
    if (boolean || dice.OneIn(3)) continue;
    std::vector<int64_t> values(dice.OneIn(10) ? 9 : dice.Between(1, 4));
    std::iota(values.begin(), values.end(), 5);
    domain = std::make_shared<Domain>(Domain{values});
  }
  network.boolean.num_vars = network.num_visible = network.num_vars();
  const auto table = [&](std::vector<Var>& scope) {
    size_t size = 1;
    for (const Lit lit : dice.Lits(dice.Between(1, 4), network.num_vars())) {
      size *= network.size_of(scope.emplace_back(lit.var()));
    }
    std::set<std::vector<ValueIndex>> tuples;
    for (int64_t left = dice.Between(size / 2, size + 1); left > 0; --left) {
      std::vector<ValueIndex> tuple;
      tuple.reserve(scope.size());
      for (const Var var : scope) tuple.push_back(dice.Between(0, network.size_of(var) - 1));
      tuples.insert(tuple);
    }
    auto cells = std::make_shared<std::vector<ValueIndex>>();
    for (const auto& tuple : tuples) cells->insert(cells->end(), tuple.begin(), tuple.end());
    return cells;
  };
  for (int64_t left = dice.Between(0, 4); left > 0; --left) {
    Relation& relation = network.relations.emplace_back(Relation{.allowed = !dice.OneIn(3)});
    relation.tuples = table(relation.scope);
  }
  if (boolean) {
    std::vector<Lit> clause = dice.Lits(3, network.num_vars());
    network.boolean.AddClause(clause);
  }
  for (int64_t left = dice.Between(-1, 2); left > 0; --left) {
    CostFunction& function =
        network.cost_functions.emplace_back(CostFunction{.default_cost = dice.Between(0, 3)});
    function.tuples = table(function.scope);
    function.costs.resize(function.tuples->size() / function.scope.size());
    for (int64_t& cost : function.costs) cost = dice.Between(0, 5);
    if (dice.OneIn(6)) network.cost_bound = dice.Between(2, 6);
  }
  return *Encode(std::move(network), {});
}

void AddGate(Lit output, bool monotone, Dice& dice, Formula& formula) {
  std::vector<Lit> inputs = dice.Lits(dice.Between(1, 4), output.var());
  // Recent gates make it deep.
  if (std::ranges::count(inputs, Var(output.var() - 1), &Lit::var) == 0 && dice.OneIn(2))
    inputs[0] = Lit(output.var() - 1, inputs[0].positive());
  for (Lit& input : inputs) input = Lit(input.var(), monotone || input.positive());
  const bool one_way = dice.OneIn(8);
  const auto add = [&](std::vector<Lit> clause) {
    if (!one_way || clause[0] == ~output) formula.AddClause(clause);
  };
  const int64_t kind = dice.Between(0, monotone ? 4 : 6);
  if (kind == 4 && inputs.size() == 3) {
    for (size_t i = 0; i < 3; ++i) {
      add({~output, inputs[i], inputs[(i + 1) % 3]});
      add({output, ~inputs[i], ~inputs[(i + 1) % 3]});
    }
  } else if (kind == 5 && inputs.size() == 3) {
    for (const bool value : {false, true}) {
      const Lit unless = value ? ~inputs[2] : inputs[2];
      add({~output, unless, inputs[value ? 1 : 0]});
      add({output, unless, ~inputs[value ? 1 : 0]});
    }
  } else if (kind == 6) {
    inputs.push_back(output);
    formula.AddXor(inputs);
  } else {
    const auto signed_as_gate = [&](Lit lit) { return kind % 2 == 0 ? lit : ~lit; };
    std::vector<Lit> wide = {signed_as_gate(output)};
    for (const Lit input : inputs) {
      add({~signed_as_gate(output), signed_as_gate(input)});
      wide.push_back(~signed_as_gate(input));
    }
    add(wide);
  }
}

// So that no order of the numbers gives the gates away.
void Shuffle(Theory& theory, Dice& dice) {
  const std::vector<Lit> images = dice.Lits(theory.formula.num_vars, theory.formula.num_vars);
  Formula shuffled{.num_vars = theory.formula.num_vars};
  for (const bool is_xor : {false, true}) {
    for (const auto constraint : is_xor ? theory.formula.xors : theory.formula.clauses) {
      std::vector<Lit> lits;
      for (const Lit lit : constraint) lits.emplace_back(images[lit.var()].var(), lit.positive());
      is_xor ? shuffled.AddXor(lits) : shuffled.AddClause(lits);
    }
  }
  theory.formula = std::move(shuffled);
  for (Var& var : *theory.projection) var = images[var].var();
  std::ranges::sort(*theory.projection);
}

Var CountValueVariables(const Theory& theory) {
  return theory.encoding ? theory.encoding->num_vars() : theory.formula.num_vars;
}

// The Boolean variables of each variable that `wanted` accepts.
template <typename Wanted>
std::vector<Var> Choose(const Theory& theory, const Wanted& wanted) {
  std::vector<Var> booleans;
  for (Var var = 0; var < theory.num_visible(); ++var) {
    const Var begin = theory.encoding ? theory.encoding->begin(var) : var;
    const Var end = theory.encoding ? theory.encoding->end(var) : Var(var + 1);
    if (!wanted(begin, !theory.encoding || theory.encoding->two_valued(var))) continue;
    for (Var boolean = begin; boolean < end; ++boolean) booleans.push_back(boolean);
  }
  return booleans;
}

std::vector<Lit> SomeLits(const Theory& theory, Dice& dice) {
  std::vector<Lit> lits = dice.Lits(dice.Between(1, 2), CountValueVariables(theory));
  if (!lits.empty() && dice.OneIn(20)) lits.push_back(~lits[0]);
  std::ranges::sort(lits);
  return lits;
}

}  // namespace

int NumSeeds() {
  const char* const setting = std::getenv("MODELSTREAM_SEEDS");
  return setting != nullptr ? std::atoi(setting) : 2000;
}

std::vector<Lit> Dice::Lits(size_t count, Var num_vars) {
  std::vector<Lit> lits;
  while (lits.size() < std::min<size_t>(count, num_vars)) {
    const Var var = Between(0, num_vars - 1);
    if (std::ranges::count(lits, var, &Lit::var) == 0) lits.emplace_back(var, OneIn(2));
  }
  return lits;
}

Theory RandomGates(Var num_inputs, Var num_gates, bool monotone, Dice& dice) {
  Theory theory{{.num_vars = num_inputs + num_gates}};
  Formula& formula = theory.formula;
  theory.projection.emplace(num_inputs);
  std::iota(theory.projection->begin(), theory.projection->end(), 0);
  for (Var var = num_inputs; var < formula.num_vars; ++var)
    AddGate(Lit(var, true), monotone, dice, formula);
  if (!dice.OneIn(5)) formula.clauses.Add({Lit(formula.num_vars - 1, monotone || dice.OneIn(2))});
  for (int64_t left = dice.Between(-1, 3); left > 0; --left) {
    std::vector<Lit> lits = dice.Lits(dice.Between(2, 4), formula.num_vars);
    for (Lit& lit : lits) lit = Lit(lit.var(), monotone || lit.positive());
    formula.AddClause(lits);
  }
  if (dice.OneIn(3)) Shuffle(theory, dice);
  return theory;
}

Theory RandomTheory(Family family, Dice& dice) {
  if (family == Family::kGates) {
    const Var num_inputs = dice.Between(2, 8);
    const Var num_gates = dice.Between(1, 9);
    return RandomGates(num_inputs, num_gates, dice.OneIn(3), dice);
  }
  if (family == Family::kNetwork) return RandomNetwork(dice);
  Theory theory;
  Formula& formula = theory.formula;
  const Var num_vars = formula.num_vars = dice.OneIn(20) ? dice.Between(0, 3) : dice.Between(4, 10);
  std::vector<bool> renaming;
  renaming.reserve(num_vars);
  for (Var var = 0; var < num_vars; ++var) renaming.push_back(dice.OneIn(2));
  const bool tight =
      family == Family::kAffine || family == Family::kTwoXor || family == Family::kTwoCnf;
  for (int64_t left = dice.Between(0, num_vars * (family == Family::kBlocks ? 4
                                                  : tight                   ? 1
                                                                            : 2));
       left > 0; --left) {
    AddConstraint(family, renaming, dice, formula);
  }
  if (dice.OneIn(100)) formula.clauses.Add({});
  if (num_vars > 0 && dice.OneIn(6)) {
    formula = Widen(
        formula,
        family != Family::kPositive && family != Family::kNegative && family != Family::kBlocks,
        dice);
  }
  for (int64_t left = dice.OneIn(4) ? dice.Between(1, 6) : 0; left > 0; --left) {
    std::vector<Lit> lits = dice.Lits(dice.Between(0, 3), formula.num_vars);
    theory.AddSoftClause(lits, dice.Between(-2, 9) * (dice.OneIn(8) ? 1001 : 1));
  }
  return theory;
}

Formula RandomThreeCnf(Var num_vars, size_t num_clauses, Dice& dice) {
  Formula formula{.num_vars = num_vars};
  while (formula.clauses.size() < num_clauses) {
    std::vector<Lit> lits = dice.Lits(3, num_vars);
    formula.AddClause(lits);
  }
  return formula;
}

CompilerSettings RandomCompiler(Dice& dice) {
  CompilerSettings settings{.cache_bytes = dice.Pick<int64_t>({0, 1000, 1 << 20})};
  Techniques& techniques = settings.techniques;
  for (bool* technique : {&techniques.xors, &techniques.equivalences, &techniques.subsumption,
                          &techniques.vivification, &techniques.backbone, &techniques.resolution,
                          &techniques.gates, &techniques.padoa}) {
    *technique = !dice.OneIn(3);
  }
  const int64_t method = dice.Between(0, 4);
  settings.by_quick_search = method == 0;
  settings.by_numbering = method == 1;
  settings.by_thorough_search = method >= 2;
  // The search is then only for the theories that diagrams do not take.
  settings.by_diagrams = method == 4;
  settings.by_layers = method % 2 == 0;
  settings.gates_of_nested_constraint = 0;
  return settings;
}

Query RandomQuery(const Theory& theory, Dice& dice) {
  const int64_t tenths = dice.OneIn(2) ? 10 : dice.Between(0, 9);
  Query query{Columns(Choose(theory, [&](Var, bool) { return dice.Between(0, 9) < tenths; }))};
  if (theory.projection && !dice.OneIn(4)) query.columns = Columns(*theory.projection);
  if (dice.OneIn(3)) query.assumptions = SomeLits(theory, dice);
  return query;
}

Ranking RandomRanking(const Theory& theory, const Query& query, std::optional<bool> up,
                      Dice& dice) {
  Ranking ranking{.descending = dice.OneIn(3), .optimal_only = dice.OneIn(8)};
  const Var num_vars = CountValueVariables(theory);
  const int64_t scale =
      dice.Pick<int64_t>({1, 3, 30, 1000, INT64_MAX / 2 / std::max<Var>(num_vars, 2)});
  if (up || !dice.OneIn(3) || (theory.network && !theory.weighted)) {
    const bool hidden_too = dice.OneIn(3);
    CostTable table;
    for (Var var = 0; var < num_vars; ++var) {
      if (!hidden_too && !query.columns.reports(var)) continue;
      for (const bool value : {false, true}) {
        if (dice.OneIn(3) || (up && value != *up)) continue;
        const int64_t cost = dice.Between(up ? 0 : -scale, scale);
        table.Add(Lit(var, value), up && ranking.descending ? -cost : cost).IgnoreError();
      }
    }
    ranking.weights = table.costs();
    // The two extremes of the type, which lie further apart than it can say.
    if (num_vars > 0 && !up && dice.OneIn(30))
      ranking.weights = {{Lit(0, true), INT64_MAX}, {Lit(0, false), INT64_MIN}};
  }
  const int64_t spread = ranking.weights ? scale : 4;
  if (dice.OneIn(4)) ranking.max_cost = dice.Between(-spread, 2 * spread);
  if (dice.OneIn(8)) ranking.min_cost = dice.Between(-2 * spread, spread);
  return ranking;
}

Minimality RandomMinimality(const Theory& theory, Query& query, Dice& dice) {
  Minimality goal{.maximal = dice.OneIn(3)};
  const bool everything = dice.OneIn(2);
  goal.over = Choose(
      theory, [&](Var, bool two_valued) { return two_valued && (everything || !dice.OneIn(3)); });
  if (theory.projection && !dice.OneIn(4)) goal.over = *theory.projection;
  if (!everything && dice.OneIn(2)) {
    goal.given = Choose(theory, [&](Var var, bool) {
      return !std::ranges::binary_search(goal.over, var) && dice.OneIn(2);
    });
  }
  if (!dice.OneIn(3)) {
    std::vector<Var> compared;
    std::ranges::merge(goal.over, goal.given, std::back_inserter(compared));
    query.columns = Columns(compared);
  }
  if (dice.OneIn(4)) goal.containing = SomeLits(theory, dice);
  if (dice.OneIn(5)) goal.max_size = dice.Between(0, 1 + goal.over.size() / 2);
  return goal;
}

}  // namespace modelstream::testing
