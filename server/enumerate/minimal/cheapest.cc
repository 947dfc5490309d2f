#include "server/enumerate/minimal/cheapest.h"

#include <utility>

#include "server/enumerate/minimal/completions.h"
#include "server/enumerate/minimal/minimizer.h"
#include "server/solving/optimizer.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

class CheapestMinimal {
 public:
  // `wanted` is the problem's formula with the goal's filters.
  CheapestMinimal(Problem problem, const Minimality& goal, const Formula& wanted,
                  std::span<const Charge> charges, bool rows_fix_costs)
      : problem_(problem),
        goal_(goal),
        charges_(charges),
        compared_(ComparedColumns(goal)),
        rows_fix_costs_(rows_fix_costs),
        shows_compared_(std::ranges::includes(problem.columns.vars(), compared_.vars())),
        optimizer_(wanted, charges, problem.meter),
        minimizer_(goal, problem.meter) {
    const Assignment fixed = FixedBy(problem.formula);
    compared_fix_costs_ = std::ranges::all_of(charges, [&](const Charge& charge) {
      return compared_.reports(charge.lit.var()) || fixed.has(charge.lit.var());
    });
  }

  Task<absl::Status> Run(Remainder& left) {
    co_await optimizer_.Load();
    co_await minimizer_.Load(problem_.formula);
    RowSink& rows = problem_.rows;
    for (;;) {
      CO_RETURN_IF_ERROR(CheckMemory());
      co_await problem_.meter.Checkpoint();
      const Optimizer::Progress progress = co_await optimizer_.Step(rows.window().ceiling);
      if (progress == Optimizer::Progress::kExhausted) co_return absl::OkStatus();
      if (level() > rows.window().ceiling) co_return absl::OkStatus();
      rows.SetPenalty(std::max(rows.penalty(), level()));
      if (progress != Optimizer::Progress::kOptimal) continue;
      const bool minimal = co_await CheckModel();
      if (!minimal) continue;
      const absl::Status listed = co_await FinishLevel(left);
      CO_RETURN_IF_ERROR(listed);
    }
  }

 private:
  Penalty level() const { return optimizer_.lower_bound(); }

  absl::Status CheckMemory() {
    if (optimizer_.bytes() + minimizer_.oracle().bytes() <= problem_.max_bytes) {
      return absl::OkStatus();
    }
    return OutOfMemory("the record of cores and minimal models", problem_.max_bytes);
  }

  // The optimizer has a model of this level, which is minimal.
  Task<absl::Status> FinishLevel(Remainder& left) {
    const bool is_new = !left.penalty || *left.penalty < level();
    if (is_new) left = {.penalty = level()};
    if (left.penalty == level()) {
      const absl::Status listed = co_await ListTies(left.path, /*sends=*/true, is_new);
      CO_RETURN_IF_ERROR(listed);
    }
    // Rows that an earlier call sent must not come again at a greater cost.
    if (!is_new && !rows_fix_costs_) {
      GuidingPath sent;
      const absl::Status listed = co_await ListTies(sent, /*sends=*/false, /*has_model=*/false);
      CO_RETURN_IF_ERROR(listed);
    }
    std::vector<Lit> pays_more;
    for (const Charge& charge : optimizer_.Remaining()) pays_more.push_back(charge.lit);
    optimizer_.AddClause(pays_more);
    for (std::vector<Lit>& escape : std::exchange(escapes_, {})) optimizer_.AddClause(escape);
    co_return absl::OkStatus();
  }

  Task<absl::Status> ListTies(GuidingPath& path, bool sends, bool has_model) {
    while (!path.exhausted()) {
      CO_RETURN_IF_ERROR(CheckMemory());
      if (!std::exchange(has_model, false)) {
        const bool found = co_await optimizer_.FindOptimal(path.lits());
        if (!found) {
          path.Advance();
          continue;
        }
        const bool minimal = co_await CheckModel();
        if (!minimal) continue;
      }
      Row row(problem_.columns.size());
      row.Set(model_, problem_.columns);
      const std::vector<Lit> identity = IdentityOf(row);
      if (!rows_fix_costs_) {
        std::vector<Lit> differs(identity.size());
        std::ranges::transform(identity, differs.begin(), [](Lit lit) { return ~lit; });
        optimizer_.AddClause(differs);
      }
      co_await problem_.meter.Checkpoint();
      if (sends) problem_.rows.Add(row);
      Row decided(problem_.columns.size());
      for (const Lit lit : path.lits()) decided.Set(problem_.columns.of(lit.var()), true);
      for (const Lit lit : identity) {
        if (!decided[problem_.columns.of(lit.var())]) path.Push(lit);
      }
      path.Advance();
    }
    co_return absl::OkStatus();
  }

  // Values of the row that no other minimal row has all of.
  std::vector<Lit> IdentityOf(const Row& row) const {
    std::vector<Lit> lits;
    if (shows_compared_) lits = Signature(goal_, problem_.columns, row.words().data());
    for (const Var var : problem_.columns.vars()) {
      if (!shows_compared_ || !compared_.reports(var)) lits.push_back(model_[var]);
    }
    return lits;
  }

  // Whether the optimizer's model is minimal. If not, it is ruled out, with many more.
  Task<bool> CheckModel() {
    model_ = optimizer_.Model();
    std::vector<Lit> values;
    values.reserve(compared_.size());
    for (const Var var : compared_.vars()) values.push_back(model_[var]);
    problem_.meter.Charge(model_.size() + charges_.size());
    co_await minimizer_.Find(values);
    std::vector<Lit> escape = minimizer_.Escape();
    if (minimizer_.Has(values)) {
      if (compared_fix_costs_) escapes_.push_back(std::move(escape));
      co_return true;
    }
    const bool is_done = compared_fix_costs_ && minimizer_.PenaltyUnder(charges_) < level();
    if (!is_done) escape.push_back(RaisesNoMore());
    optimizer_.AddClause(escape);
    co_return false;
  }

  // A new literal that keeps lowered what the shrunken model has lowered, so that its rows stay.
  Lit RaisesNoMore() {
    const Lit same = optimizer_.NewLit();
    for (const Lit lit : minimizer_.Lowered()) {
      std::array clause = {lit, ~same};
      optimizer_.AddClause(clause);
    }
    return same;
  }

  const Problem problem_;
  const Minimality& goal_;
  const std::span<const Charge> charges_;
  const Columns compared_;
  const bool rows_fix_costs_;
  const bool shows_compared_;
  bool compared_fix_costs_;
  Optimizer optimizer_;
  Minimizer minimizer_;

  std::vector<Lit> model_;                 // the optimizer's last
  std::vector<std::vector<Lit>> escapes_;  // of this level's minimal models, for when it is done
};

}  // namespace

Task<absl::Status> ListCheapestMinimal(Problem problem, const Minimality& goal,
                                       std::span<const Charge> charges, bool rows_fix_costs,
                                       Tracker& tracker) {
  absl::StatusOr<Formula> wanted = co_await WithSizeBound(problem, goal);
  CO_RETURN_IF_ERROR(wanted.status());
  for (const Lit lit : goal.containing) wanted->clauses.Add({lit});
  CheapestMinimal cheapest(problem, goal, *wanted, charges, rows_fix_costs);
  co_return co_await cheapest.Run(tracker.stored());
}

}  // namespace modelstream
