#include "server/encode/encode.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <set>

#include "server/analysis/classes.h"
#include "server/solving/simplify.h"
#include "tests/encode/network_oracle.h"

namespace modelstream {
namespace {

using ::testing::HasSubstr;

Tuples Share(std::vector<ValueIndex> cells) {
  return std::make_shared<const std::vector<ValueIndex>>(std::move(cells));
}

Network WithSizes(const std::vector<size_t>& sizes) {
  Network network;
  for (const size_t size : sizes) {
    Domain domain{.integers = std::vector<int64_t>(size)};
    std::iota(domain.integers.begin(), domain.integers.end(), 0);
    network.domains.push_back(size == 2 ? nullptr : std::make_shared<const Domain>(domain));
  }
  network.num_visible = network.boolean.num_vars = network.num_vars();
  return network;
}

Theory ExpectExact(const Network& network) {
  Theory theory = Encode(network, {}).value();
  EXPECT_EQ(SolveEncoding(theory), SolveByBruteForce(network));
  return theory;
}

class Dice {
 public:
  explicit Dice(int seed) : engine_(seed) {}

  size_t Below(size_t bound) { return engine_() % bound; }
  size_t OneOf(std::initializer_list<size_t> options) {
    return options.begin()[Below(options.size())];
  }

  Network Variables() {
    std::vector<size_t> sizes(1 + Below(5));
    for (size_t& size : sizes) size = OneOf({1, 2, 2, 3, 3, 5});
    if (sizes.size() < 4 && Below(3) == 0) sizes[0] = OneOf({12, 40});
    return WithSizes(sizes);
  }

  std::vector<Var> Scope(const Network& network, size_t least) {
    std::vector<Var> vars(network.num_vars());
    std::iota(vars.begin(), vars.end(), 0);
    for (size_t i = 1; i < vars.size(); ++i) std::swap(vars[i], vars[Below(i + 1)]);
    vars.resize(least + Below(vars.size() + 1 - least));
    return vars;
  }

  // Each tuple with this chance, and none twice.
  std::vector<ValueIndex> Cells(const Network& network, const std::vector<Var>& scope,
                                size_t percent) {
    std::vector<ValueIndex> cells;
    std::vector<ValueIndex> tuple(scope.size());
    for (size_t i = 0; i < scope.size();) {
      if (Below(100) < percent) cells.insert(cells.end(), tuple.begin(), tuple.end());
      for (i = 0; i < scope.size() && ++tuple[i] == network.size_of(scope[i]); ++i) tuple[i] = 0;
    }
    return cells;
  }

  void AddRelations(Network& network) {
    for (size_t left = Below(4); left > 0; --left) {
      Relation relation{.scope = Scope(network, 1), .allowed = Below(2) == 0};
      const size_t percent = OneOf({10, 40, 60, 80, 95});
      std::vector<ValueIndex> cells =
          Cells(network, relation.scope, relation.allowed ? percent : 100 - percent);
      if (const std::vector<ValueIndex> repeats = cells; Below(4) == 0) {
        cells.insert(cells.end(), repeats.begin(), repeats.end());
      }
      relation.tuples = Share(std::move(cells));
      network.relations.push_back(relation);
      // The same tuples again, with two variables of one size exchanged.
      const Var a = Below(network.num_vars());
      const Var b = Below(network.num_vars());
      if (network.size_of(a) != network.size_of(b)) continue;
      for (Var& var : relation.scope) var = var == a ? b : var == b ? a : var;
      network.relations.push_back(relation);
    }
  }

  void AddBoolean(Network& network) {
    std::vector<Lit> lits;
    for (const Var var : Scope(network, 1)) {
      if (network.size_of(var) == 2) lits.emplace_back(var, Below(2) == 0);
    }
    if (lits.empty()) return;
    Below(2) == 0 ? network.boolean.AddClause(lits) : network.boolean.AddXor(lits);
  }

  void AddCosts(Network& network, int64_t scale) {
    const auto cost = [&] { return static_cast<int64_t>(Below(8 * scale)) - 2 * scale; };
    for (size_t left = 1 + Below(4); left > 0; --left) {
      CostFunction function{.scope = Scope(network, 0), .default_cost = cost()};
      function.scope.resize(std::min<size_t>(function.scope.size(), 3));
      function.tuples = Share(Cells(network, function.scope, OneOf({20, 70, 100})));
      for (size_t i = 0; i < function.tuples->size(); i += function.scope.size()) {
        function.costs.push_back(cost());
      }
      network.cost_functions.push_back(std::move(function));
    }
  }

 private:
  std::mt19937_64 engine_;
};

TEST(Encode, RandomNetworksKeepTheirSolutions) {
  for (int seed = 0; seed < 3000 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Network network = dice.Variables();
    dice.AddRelations(network);
    if (dice.Below(3) == 0) dice.AddBoolean(network);
    const Theory theory = ExpectExact(network);

    // Neither addresses nor the sharing of tuples may show in the result.
    for (Relation& relation : network.relations) relation.tuples = Share(*relation.tuples);
    const Formula again = Encode(network, {})->formula;
    EXPECT_EQ(theory.formula.clauses, again.clauses);
    EXPECT_EQ(theory.formula.xors, again.xors);
  }
}

TEST(Encode, RandomCostsAndBoundsAreKept) {
  for (int seed = 0; seed < 800 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Network network = dice.Variables();
    dice.AddCosts(network, seed % 2 == 0 ? 1 : 1'000'000);
    // Some solution's own cost, or one more, is where a comparison could slip.
    const SolutionCosts costs = SolveByBruteForce(network);
    network.cost_bound = std::next(costs.begin(), dice.Below(costs.size()))->second + dice.Below(2);
    const Theory theory = ExpectExact(network);
    EXPECT_TRUE(theory.weighted);
    for (const Lit lit : theory.soft_clauses.items()) {
      EXPECT_LT(lit.var(), theory.encoding->num_vars());
    }
  }
}

TEST(Encode, ADiagramRemovesEveryValueWithoutATuple) {
  for (int seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    Network network = WithSizes({4, 3, 5, 4});
    network.relations = {{{0, 1, 2, 3}, Share(dice.Cells(network, {0, 1, 2, 3}, 10))}};
    const Theory theory = Encode(network, {}).value();
    const Var var = dice.Below(4);
    const ValueIndex value = dice.Below(3);

    std::set<Lit> possible;
    for (const auto& [values, cost] : SolveByBruteForce(network)) {
      if (values[var] != value) continue;
      for (Var other = 0; other < 4; ++other) {
        possible.insert(theory.encoding->LitOf(other, values[other]));
      }
    }
    Meter meter;
    const std::vector<Lit> assumed = {theory.encoding->LitOf(var, value)};
    const Formula simplified = Simplify(theory.formula, assumed, meter).Finish();
    ASSERT_EQ(IsRefuted(simplified), possible.empty());
    if (possible.empty()) continue;
    const Assignment fixed = FixedBy(simplified);
    for (Var boolean = 0; boolean < theory.encoding->num_vars(); ++boolean) {
      const Lit lit(boolean, true);
      EXPECT_NE(fixed.is_false(lit), possible.contains(lit)) << seed;
    }
  }
}

TEST(Encode, ANarrowTableThatSharesLittleNeedsNoHelper) {
  Dice dice(1);
  for (const std::vector<size_t>& sizes : {std::vector<size_t>{30, 25, 20}, {14, 13, 12, 15}}) {
    Network network = WithSizes(sizes);
    const std::vector<Var> scope = dice.Scope(network, sizes.size());
    network.relations = {{scope, Share(dice.Cells(network, scope, sizes.size() == 3 ? 8 : 2))}};
    const Theory theory = ExpectExact(network);
    EXPECT_EQ(theory.formula.num_vars, theory.encoding->num_vars());
  }
}

using Operation = unsigned (*)(unsigned, unsigned, unsigned);

struct Closure {
  Class which;
  Operation operation;
};
constexpr Closure kClosures[] = {
    {Class::kHorn, [](unsigned a, unsigned b, unsigned) { return a & b; }},
    {Class::kDualHorn, [](unsigned a, unsigned b, unsigned) { return a | b; }},
    {Class::kTwoCnf, [](unsigned a, unsigned b, unsigned c) { return (a & b) | (c & (a | b)); }},
    {Class::kAffine, [](unsigned a, unsigned b, unsigned c) { return a ^ b ^ c; }},
};

// The tuples, each a set of bits, and what one application of the operation adds to them.
std::set<unsigned> Applied(const std::set<unsigned>& tuples, Operation operation) {
  std::set<unsigned> result;
  for (const unsigned a : tuples) {
    for (const unsigned b : tuples) {
      for (const unsigned c : tuples) result.insert(operation(a, b, c));
    }
  }
  return result;
}

Network BooleanTable(size_t arity, const std::set<unsigned>& solutions, bool allowed) {
  Network network = WithSizes(std::vector<size_t>(arity, 2));
  std::vector<ValueIndex> cells;
  for (unsigned tuple = 0; tuple < 1U << arity; ++tuple) {
    if (solutions.contains(tuple) != allowed) continue;
    for (size_t i = 0; i < arity; ++i) cells.push_back(tuple >> i & 1);
  }
  std::vector<Var> scope(arity);
  std::iota(scope.begin(), scope.end(), 0);
  network.relations = {{scope, Share(std::move(cells)), allowed}};
  return network;
}

bool IsSeenAs(Class which, const Theory& theory) {
  Meter meter;
  const Formula simplified = Simplify(theory.formula, {}, meter).Finish();
  return Classifier(simplified, meter).Is(which);
}

void ExpectClassesOfClosures(size_t arity, const std::set<unsigned>& solutions, bool allowed) {
  const Theory theory = ExpectExact(BooleanTable(arity, solutions, allowed));
  EXPECT_EQ(theory.formula.num_vars, arity);
  for (const auto [which, operation] : kClosures) {
    EXPECT_EQ(IsSeenAs(which, theory), Applied(solutions, operation) == solutions)
        << NameOf(which) << testing::PrintToString(solutions);
  }
}

TEST(Encode, EveryTernaryBooleanRelationShowsExactlyItsClasses) {
  for (unsigned members = 0; members < 256; ++members) {
    std::set<unsigned> solutions;
    for (unsigned tuple = 0; tuple < 8; ++tuple) {
      if ((members >> tuple & 1) != 0) solutions.insert(tuple);
    }
    for (const bool allowed : {false, true}) ExpectClassesOfClosures(3, solutions, allowed);
  }
}

TEST(Encode, RandomClosedRelationsShowExactlyTheirClasses) {
  for (int seed = 0; seed < 200 && !HasFailure(); ++seed) {
    Dice dice(seed);
    const size_t arity = 4 + dice.Below(4);
    std::set<unsigned> solutions;
    for (size_t left = 2 + dice.Below(12); left > 0; --left)
      solutions.insert(dice.Below(1 << arity));
    for (size_t size = 0; size < solutions.size() && seed % 5 < 4;) {
      size = solutions.size();
      solutions = Applied(solutions, kClosures[seed % 5].operation);
    }
    ExpectClassesOfClosures(arity, solutions, dice.Below(2) == 0);
  }
}

TEST(Encode, AWideForbiddenTableIsShrunkWithoutItsComplement) {
  constexpr size_t kArity = 100;
  Network network = WithSizes(std::vector<size_t>(kArity, 2));
  std::vector<Var> scope(kArity);
  std::iota(scope.begin(), scope.end(), 0);
  // One Horn clause, written out for both values of a variable that it does not have.
  std::vector<ValueIndex> cells(2 * kArity, 1);
  cells[0] = cells[kArity] = cells[1] = 0;
  network.relations = {{scope, Share(cells), /*allowed=*/false}};
  const Theory theory = Encode(network, {}).value();
  EXPECT_EQ(theory.formula.clauses.size(), 1);
  EXPECT_TRUE(IsSeenAs(Class::kHorn, theory));
}

TEST(Encode, ALargeBooleanTableInNoClassBecomesADiagram) {
  std::set<unsigned> solutions;
  for (Dice dice(1); solutions.size() < 400;) solutions.insert(dice.Below(1 << 18));
  EXPECT_GT(ExpectExact(BooleanTable(18, solutions, true)).formula.num_vars, 18);
}

TEST(Encode, ABoundThatCannotBindIsDropped) {
  Network network = WithSizes({3});
  // Every tuple is listed, so the default counts for nothing.
  network.cost_functions = {{{0}, Share({0, 1, 2}), {1, 2, 3}, 100}};
  network.cost_bound = 4;
  EXPECT_EQ(ExpectExact(network).network->cost_bound, std::nullopt);
  network.cost_bound = 3;
  EXPECT_EQ(ExpectExact(network).network->cost_bound, 3);
}

TEST(Encode, RefusesCostsThatCouldOverflow) {
  Network network = WithSizes({2});
  for (const int64_t extreme : {INT64_MIN, INT64_MAX}) {
    network.cost_functions = {{{0}, Share({1}), {extreme}, 0}};
    network.cost_bound = INT64_MAX;
    ExpectExact(network);
    network.cost_functions.push_back({{}, Share({}), {}, extreme < 0 ? -1 : 1});
    EXPECT_EQ(Encode(network, {}).status().code(), absl::StatusCode::kInvalidArgument);
  }
}

TEST(Encode, KeepsTheLimits) {
  const auto expect = [](const EncodeLimits& limits, const char* flag) {
    const absl::Status status = Encode(WithSizes({100}), limits).status();
    EXPECT_EQ(status.code(), absl::StatusCode::kResourceExhausted);
    EXPECT_THAT(std::string(status.message()), HasSubstr(flag));
  };
  expect({.max_variables = 99}, "--max-variables");
  expect({.max_variables = 150}, "--max-variables");
  expect({.max_table_cells = 500}, "--max-table-cells");
}

}  // namespace
}  // namespace modelstream
