// Every stated guarantee, on theories of sizes n, 2n and 4n, measured where the client stands.
//
// Each seed chooses assumptions, a projection and filters. Its stream is then run fresh, on a warm
// session, resumed and in parts. Every wait for a row, with planning, must be within the header's
// bound, and the waits and the bounds must grow no faster than the manual says.

#include <gmock/gmock.h>

#include <functional>
#include <numeric>

#include "server/planner/split.h"
#include "tests/planner/driver.h"
#include "tests/planner/tractable_theories.h"

namespace modelstream::testing {
namespace {

constexpr uint32_t kSmallestSize = 100;
constexpr size_t kRows = 40;
// Enough for a circuit to take over.
constexpr size_t kRowsWhileCompiling = 300;
constexpr int kSeeds = 8;
// Small, so that it cannot hide what grows.
constexpr int64_t kCompileSteps = 100'000;

enum class Stream { kAll, kSmallCosts, kLargeCosts, kGivenMinimal, kMinimal, kOneMinimal };

// The delay that the manual states, for so many variables and such a size.
using StatedDelay = double (*)(double n, double s);
double Quadratic(double n, double s) { return n * s; }
double Elimination(double n, double s) { return s + n * n * n / 64; }
double SubsetSums(double n, double /*s*/) { return n * n * n / 64; }

struct Island {
  friend void PrintTo(const Island& island, std::ostream* out) { *out << island.name; }

  std::string name;
  std::function<Formula(Var, uint64_t seed)> draw;
  Stream stream;
  StatedDelay stated;
  // The value that costs and minimality count against a row.
  bool up = true;
  // Of a parameterized engine, whose parameter is the same at every size.
  std::string engine;
};

// Horn, but for a few choices.
Formula NearHorn(Var num_vars, uint64_t seed) {
  Formula formula = Requirements(num_vars - 6, seed);
  formula.num_vars = num_vars;
  for (Var var = num_vars - 6; var < num_vars; var += 2) {
    formula.clauses.Add({Lit(var, true), Lit(var + 1, true)});
    formula.clauses.Add({Lit(var - num_vars / 2, true), Lit(var, false)});
  }
  return formula;
}

// Horn, but for many choices that all have one of two variables.
Formula TwoHubs(Var num_vars, uint64_t seed) {
  Formula formula = Requirements(num_vars / 2, seed);
  formula.num_vars = num_vars;
  for (Var var = num_vars / 2; var + 2 < num_vars; ++var)
    formula.clauses.Add({Lit(var, true), Lit(num_vars - 1 - var % 2, true)});
  return formula;
}

// Each clause is on three neighbours.
Formula Band(Var num_vars, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  for (Var var = 0; var + 2 < num_vars; ++var) {
    formula.clauses.Add(
        {Lit(var, dice.OneIn(2)), Lit(var + 1, dice.OneIn(2)), Lit(var + 2, dice.OneIn(2))});
  }
  return formula;
}

// A triangle, and one clause on all the other variables.
Formula TriangleAndClause(Var num_vars, uint64_t seed) {
  Dice dice(num_vars + seed);
  Formula formula{.num_vars = num_vars};
  for (const auto& [a, b] : {std::pair(1, 2), std::pair(2, 3), std::pair(1, 3)})
    formula.clauses.Add(Lits({a, b}));
  std::vector<Lit> lits;
  for (Var var = 2; var < num_vars; ++var) lits.emplace_back(var, dice.OneIn(2));
  formula.clauses.Add(lits);
  return formula;
}

std::vector<Island> Islands() {
  using enum Stream;
  const auto horn = [](Var n, uint64_t seed) { return TangledHorn(n, true, seed); };
  const auto dual = [](Var n, uint64_t seed) { return TangledHorn(n, false, seed); };
  const auto renamed = [](Var n, uint64_t seed) { return Renamed(TangledHorn(n, true, seed)); };
  const auto two_cnf = [](Var n, uint64_t seed) { return TangledTwoCnf(n, false, seed); };
  return {
      {"all_horn", horn, kAll, Quadratic},
      {"all_dual_horn", dual, kAll, Quadratic},
      {"all_renamable_horn", renamed, kAll, Quadratic},
      {"all_two_cnf", two_cnf, kAll, Quadratic},
      {"all_requirements", Requirements, kAll, Quadratic},
      {"all_clusters", Clusters, kAll, Quadratic},
      {"all_dense_affine", TangledAffine, kAll, Elimination},
      {"all_sparse_affine", ParityChain, kAll, Elimination},
      {"ranked_horn", horn, kSmallCosts, Quadratic},
      {"ranked_dual_horn", dual, kLargeCosts, Quadratic, false},
      {"ranked_requirements", Requirements, kSmallCosts, Quadratic},
      {"swept_requirements", Requirements, kLargeCosts, Quadratic},
      {"ranked_clusters", Clusters, kSmallCosts, SubsetSums},
      {"swept_clusters", Clusters, kLargeCosts, Quadratic},
      {"minimal_horn", horn, kGivenMinimal, Quadratic},
      {"maximal_dual_horn", dual, kGivenMinimal, Quadratic, false},
      {"one_minimal_two_cnf", two_cnf, kOneMinimal, Quadratic},
      {"one_minimal_renamable_horn", renamed, kOneMinimal, Quadratic},
      {"one_maximal_horn", horn, kOneMinimal, Quadratic, false},
      {"one_minimal_affine", TangledAffine, kOneMinimal, Elimination},
      {"near_horn", NearHorn, kMinimal, Quadratic, true, "near-horn"},
      {"vertex_cover", TwoHubs, kMinimal, Quadratic, true, "vertex-cover"},
      {"join_tree", Band, kAll, Quadratic, true, "join-tree"},
      {"cutset", TriangleAndClause, kAll, Quadratic, true, "cutset"},
  };
}

// The greatest figures of one size, in units of what the manual states.
struct Peaks {
  double planning = 0;
  double wait = 0;
  double bound = 0;
};

class Growth : public ::testing::TestWithParam<Island> {
 protected:
  // The same choices for every size.
  void Draw(uint32_t n, int seed) {
    Dice choices(seed);
    dice_ = Dice(seed);
    compiles_ = seed % 4 == 1 && GetParam().engine.empty();
    formula_ = GetParam().draw(n, seed);
    request_ = {};
    OpenFreshSession();
    request_.query = driver_->Whole();
    const std::vector<Line> rows = driver_->List(request_).lines;
    ASSERT_FALSE(rows.empty());
    model_ = rows.back().bits;

    if (choices.OneIn(2)) request_.query.assumptions = FromModel(0, n, 3);
    request_.query.engine = GetParam().engine;
    const bool projects = choices.OneIn(2) && GetParam().engine != "cutset";
    if (projects) request_.query.columns = Columns(Range(0, n * 3 / 4));
    const bool filters = choices.OneIn(2);
    const Stream stream = GetParam().stream;
    if (stream == Stream::kMinimal || stream == Stream::kOneMinimal) {
      Minimality goal = Over(request_.query);
      goal.maximal = !GetParam().up;
      if (filters) goal.containing = {~goal.Raised(dice_.Between(0, n / 2))};
      if (stream == Stream::kOneMinimal) request_.limit = 1;
      request_.selection = goal;
    } else if (stream == Stream::kGivenMinimal) {
      Minimality goal{Range(n / 2, projects ? n * 3 / 4 : n), Range(0, n / 2), !GetParam().up};
      // Further reported variables multiply the rows.
      if (choices.OneIn(2)) goal.over.resize(n / 8);
      if (filters) goal.containing = FromModel(0, n / 2, 3);
      request_.selection = goal;
    } else if (stream != Stream::kAll) {
      request_.selection = Costs(filters);
    }
    OpenFreshSession();
  }

  Ranking Costs(bool with_bound) {
    const int64_t dearest = GetParam().stream == Stream::kSmallCosts ? 2 : 1'000'000;
    Ranking ranking{.weights = std::vector<LiteralCost>()};
    for (const Var var : request_.query.columns.vars())
      ranking.weights->push_back({Lit(var, GetParam().up), dice_.Between(1, dearest)});
    if (with_bound) ranking.max_cost = dearest * request_.query.columns.size() / 2;
    return ranking;
  }

  static std::vector<Var> Range(Var begin, Var end) {
    std::vector<Var> vars(end - begin);
    std::iota(vars.begin(), vars.end(), begin);
    return vars;
  }

  // Literals that leave at least one row.
  std::vector<Lit> FromModel(Var begin, Var end, size_t count) {
    std::vector<Lit> lits = dice_.Lits(count, end - begin);
    for (Lit& lit : lits) lit = Lit(begin + lit.var(), model_[begin + lit.var()] == '1');
    std::ranges::sort(lits);
    return lits;
  }

  int64_t CompileSteps() const {
    if (!request_.query.engine.empty()) return EngineLimits().compile_steps;
    return compiles_ ? kCompileSteps : 0;
  }

  void OpenFreshSession() {
    driver_.emplace(Theory{formula_});
    driver_->largest_batch = 1;
    driver_->most_steps = 200'000'000;
    driver_->most_rows = compiles_ ? kRowsWhileCompiling : kRows;
    driver_->limits.compile_steps = CompileSteps();
    driver_->limits.steps_before_cheap_row = 0;
  }

  // With a budget that the planner would never give it, and without the query's assumptions too.
  void WarmUp() {
    driver_->limits.compile_steps = 3 * kCompileSteps;
    for (const bool assumes : {false, true}) {
      ListingRequest other{request_.query, Everything(), 1};
      other.query.engine = "circuit";
      if (!assumes) other.query.assumptions.clear();
      driver_->List(other);
    }
    driver_->limits.compile_steps = CompileSteps();
  }

  // An engine that makes the rows before its cursor again may take the stated delay for each.
  Outcome Measure(const ListingRequest& request, size_t rows_before, Peaks& peaks) {
    Outcome outcome = driver_->List(request);
    EXPECT_TRUE(outcome.status.ok()) << outcome.status;
    EXPECT_TRUE(outcome.complete ||
                std::ssize(outcome.lines) == request.limit.value_or(driver_->most_rows));
    EXPECT_EQ(outcome.plan.guarantee,
              GetParam().engine.empty() ? Guarantee::kPolynomial : Guarantee::kParameterized)
        << outcome.plan.reason;
    const int64_t wait = std::ranges::max(outcome.waits);
    const int64_t bound = outcome.plan.delay_bound.value_or(0);
    EXPECT_LE(wait, bound) << outcome.plan.reason;
    // An engine pauses a little after its row, so a wait may take in part of the next delay.
    EXPECT_LE(wait, 2 * outcome.max_delay) << "the summary hides a wait";
    if (compiles_) return outcome;

    const bool remakes = outcome.plan.reason.find("made again") != std::string::npos;
    const double stated =
        GetParam().stated(formula_.num_vars, formula_.size()) * (remakes ? rows_before + kRows : 1);
    peaks.planning = std::max(peaks.planning, 1.0 * outcome.planning / formula_.size());
    peaks.wait = std::max(peaks.wait, wait / stated);
    peaks.bound = std::max(peaks.bound, bound / stated);
    return outcome;
  }

  void MeasureEveryWay(Peaks& peaks) {
    const Outcome fresh = Measure(request_, 0, peaks);
    ListingRequest later = request_;
    later.cursor = fresh.cursor;
    // The second minimal row is another problem than the first.
    if (!request_.limit) Measure(later, fresh.lines.size(), peaks);

    const auto parts =
        driver_->Finish(Split(driver_->subject(), request_.query, request_.selection, 3, false,
                              driver_->limits, driver_->meter, request_.limit));
    ASSERT_TRUE(parts.ok()) << parts.status();
    for (const std::string& part : *parts) {
      later.cursor = part;
      later.cursor = Measure(later, 0, peaks).cursor;
    }
    if (!request_.limit) Measure(later, driver_->most_rows, peaks);

    WarmUp();
    const Outcome warm = Measure(request_, 0, peaks);
    EXPECT_EQ(warm.plan.engine, fresh.plan.engine);
    EXPECT_EQ(warm.plan.delay_bound, fresh.plan.delay_bound);
  }

  Dice dice_{0};
  bool compiles_ = false;
  Formula formula_;
  std::string model_;
  std::optional<Driver> driver_;
  ListingRequest request_;
};

TEST_P(Growth, IsAsStated) {
  std::vector<Peaks> peaks;
  for (const uint32_t n : {kSmallestSize, 2 * kSmallestSize, 4 * kSmallestSize}) {
    peaks.emplace_back();
    for (int seed = 0; seed < kSeeds && !HasFailure(); ++seed) {
      SCOPED_TRACE(::testing::Message() << "size " << n << ", seed " << seed);
      Draw(n, seed);
      MeasureEveryWay(peaks.back());
    }
  }
  // One more factor of n would make this 2, and then 4.
  constexpr double kSlack = 1.25;
  for (size_t i = 1; i < peaks.size(); ++i) {
    EXPECT_LE(peaks[i].planning, kSlack * peaks[0].planning) << "planning is not linear";
    EXPECT_LE(peaks[i].wait, kSlack * peaks[0].wait) << "the waits grow too fast";
    EXPECT_LE(peaks[i].bound, kSlack * peaks[0].bound) << "the bounds grow too fast";
  }
}

INSTANTIATE_TEST_SUITE_P(Islands, Growth, ::testing::ValuesIn(Islands()),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace modelstream::testing
