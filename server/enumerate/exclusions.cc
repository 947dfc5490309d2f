#include "server/enumerate/exclusions.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "server/solving/blocked_clauses.h"
#include "server/solving/oracle.h"
#include "server/solving/simplify.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

using Clause = std::vector<Lit>;

// Rows over a run of at most 64 reported variables, a word each.
using Table = std::vector<Word>;

// The rows of a table that falsify a clause have `bits` under `mask`.
struct Pattern {
  bool Matches(Word row) const { return (row & mask) == bits; }

  Word mask = 0;
  Word bits = 0;
};

class Projector {
 public:
  Projector(Problem problem, const Formula& clauses, size_t most_table_rows)
      : problem_(problem),
        clauses_(clauses),
        most_table_rows_(most_table_rows),
        oracle_(problem.meter) {}

  Task<absl::Status> Run() {
    co_await oracle_.Load(clauses_);
    const Oracle::Question anything;
    const Answer answer = co_await oracle_.Solve(anything);
    if (answer == Answer::kUnsatisfiable) {
      co_await Learn(Clause());
    } else if (problem_.columns.size() > 0) {
      co_await Project(0, problem_.columns.size());
    }
    co_return status_;
  }

 private:
  // Learns all the clauses over a run of columns. Returns its table if that is small.
  Task<std::optional<Table>> Project(Column begin, Column end) {
    Table joined = {0, 1};
    if (end - begin > 1) {
      const Column middle = (begin + end) / 2;
      const std::optional<Table> left = co_await Project(begin, middle);
      const std::optional<Table> right = co_await Project(middle, end);
      if (!left || !right || end - begin > 64 || left->size() * right->size() > most_table_rows_) {
        // Only the whole needs to be exact: the halves are there to shrink its table.
        if (end - begin == problem_.columns.size()) co_await RefineWithoutTable();
        co_return std::nullopt;
      }
      joined.clear();
      for (const Word high : *right) {
        for (const Word low : *left) joined.push_back(low | high << (middle - begin));
      }
    }
    co_return co_await Refine(begin, end, std::move(joined));
  }

  Task<Table> Refine(Column begin, Column end, Table doubtful) {
    const auto vars = problem_.columns.vars().subspan(begin, end - begin);
    const auto pattern_of = [&](const Clause& clause) {
      Pattern pattern;
      for (const Lit lit : clause) {
        const Word bit = BitOf(problem_.columns.of(lit.var()) - begin);
        pattern = {pattern.mask | bit, pattern.bits | (lit.positive() ? 0 : bit)};
      }
      return pattern;
    };
    Table confirmed;
    while (!doubtful.empty()) {
      std::vector<Lit> lits;
      lits.reserve(vars.size());
      for (size_t i = 0; i < vars.size(); ++i)
        lits.emplace_back(vars[i], (doubtful.back() >> i) & 1);
      const std::optional<Clause> clause = co_await Refute(std::move(lits));
      problem_.meter.Charge(doubtful.size());
      if (clause) {
        std::erase_if(doubtful,
                      [pattern = pattern_of(*clause)](Word row) { return pattern.Matches(row); });
        continue;
      }
      std::vector<Pattern> conditions;
      for (const Clause& condition : ConditionsOfModel(begin, end))
        conditions.push_back(pattern_of(condition));
      std::erase_if(doubtful, [&](Word row) {
        const bool covered =
            std::ranges::none_of(conditions, [&](Pattern p) { return p.Matches(row); });
        if (covered) confirmed.push_back(row);
        return covered;
      });
    }
    co_return confirmed;
  }

  Task<> RefineWithoutTable() {
    const Columns& columns = problem_.columns;
    const auto on_columns = [&](Lit lit) {
      return Lit(columns.of(lit.var()).value(), lit.positive());
    };
    Oracle proposer(problem_.meter);
    const Formula empty{.num_vars = columns.size().value()};
    co_await proposer.Load(empty);
    const auto forbid = [&](Clause clause) {
      std::ranges::transform(clause, clause.begin(), on_columns);
      proposer.AddClause(clause);
    };
    std::ranges::for_each(learned_, forbid);
    const Oracle::Question anything;
    while (proposer.bytes() + oracle_.bytes() <= problem_.max_bytes) {
      const Answer answer = co_await proposer.Solve(anything);
      if (answer == Answer::kUnsatisfiable) co_return;
      std::vector<Lit> lits;
      for (const Var var : columns.vars())
        lits.emplace_back(var, proposer.is_true(on_columns(Lit(var, true))));
      const std::optional<Clause> clause = co_await Refute(std::move(lits));
      if (clause) {
        forbid(*clause);
        continue;
      }
      // The next proposal must break one of this model's conditions.
      Clause breaks_one;
      for (const Clause& condition : ConditionsOfModel(0, columns.size())) {
        breaks_one.push_back(proposer.NewLit());
        for (const Lit lit : condition) proposer.AddClause({~breaks_one.back(), ~on_columns(lit)});
      }
      proposer.AddClause(breaks_one);
    }
    status_ = OutOfMemory("the record of clauses and models found", problem_.max_bytes);
  }

  // If no model has all of `lits`, learns a clause that says so and of which no literal can go.
  Task<std::optional<Clause>> Refute(std::vector<Lit> lits) {
    const Oracle::Question question{.assumptions = lits};
    const Answer answer = co_await oracle_.Solve(question);
    if (answer == Answer::kSatisfiable) co_return std::nullopt;
    Clause clause = co_await oracle_.ShrinkCore(INT64_MAX);
    for (Lit& lit : clause) lit = ~lit;
    co_await Learn(clause);
    co_return clause;
  }

  Task<> Learn(Clause clause) {
    const Column half = CubeHalf(problem_.columns.size());
    Row cube(2 * half);
    for (Column column = 0; column < problem_.columns.size(); ++column)
      cube.Set(half + column, true);
    for (const Lit lit : clause) {
      cube.Set(problem_.columns.of(lit.var()), !lit.positive());
      cube.Set(half + problem_.columns.of(lit.var()), false);
    }
    oracle_.AddClause(clause);
    learned_.push_back(std::move(clause));
    co_await problem_.meter.Checkpoint();
    problem_.rows.Add(cube);
  }

  // The clauses that are left on a run of columns when all else is as in the oracle's model.
  std::set<Clause> ConditionsOfModel(Column begin, Column end) const {
    const auto inside = [&](Lit lit) {
      const Column column = problem_.columns.of(lit.var());
      return column >= begin && column < end;
    };
    std::set<Clause> conditions;
    for (const auto clause : clauses_.clauses) {
      if (std::ranges::any_of(clause,
                              [&](Lit lit) { return !inside(lit) && oracle_.is_true(lit); }))
        continue;
      Clause condition;
      std::ranges::copy_if(clause, std::back_inserter(condition), inside);
      conditions.insert(std::move(condition));
    }
    problem_.meter.Charge(clauses_.size());
    return conditions;
  }

  const Problem problem_;
  const Formula& clauses_;
  const size_t most_table_rows_;
  Oracle oracle_;
  std::vector<Clause> learned_;
  absl::Status status_;
};

}  // namespace

Task<absl::Status> ListExclusions(Problem problem, size_t most_table_rows) {
  const Clausal encoded(problem.formula);
  const Formula clauses = co_await WithoutBlockedClauses(*encoded, problem.columns, problem.meter);
  Projector projector(problem, clauses, most_table_rows);
  co_return co_await projector.Run();
}

}  // namespace modelstream
