// What the planner knows about one query, and what it can derive on request.

#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "server/analysis/classes.h"
#include "server/analysis/join_tree.h"
#include "server/enumerate/order.h"
#include "server/enumerate/remainder.h"
#include "server/planner/subject.h"
#include "server/solving/simplify.h"
#include "server/theory/query.h"

namespace modelstream {

// A filled join tree, with what it was built from.
struct Clustered {
  std::unique_ptr<Csp> csp;
  JoinTree tree;
  uint32_t width = 0;
  bool has_solutions = false;
};

// A join tree in which the variables with these columns, if any are passed, lie above the others.
// FAILED_PRECONDITION if it would be too wide or too large, or cannot hold a network's cost bound.
// If `measures`, that says how wide.
Task<absl::StatusOr<std::shared_ptr<const Clustered>>> BuildJoinTree(
    const Theory& theory, const Formula& formula, const ListOfLists<Lit>& soft_clauses,
    const Columns* columns, bool measures, Budget limit, Meter& meter);

class Situation {
 public:
  // All that is passed by reference must outlive the situation.
  Situation(const Subject& subject, Query query, const EngineLimits& limits, Meter& meter)
      : subject_(subject), query_(std::move(query)), limits_(limits), meter_(meter) {}
  // For another attempt at a prepared query, in which the planner chooses. `other` must outlive it.
  Situation(const Situation& other, Meter& meter);
  Situation(const Situation&) = delete;

  // Call it first. It propagates the assumptions, with helpers for these soft clauses.
  Task<> Prepare(ListOfLists<Lit> soft_clauses = ListOfLists<Lit>());

  const Subject& subject() const { return subject_; }
  const Theory& theory() const { return subject_.theory(); }
  const Query& query() const { return query_; }
  const EngineLimits& limits() const { return limits_; }
  Meter& meter() const { return meter_; }
  const Formula& formula() const { return *formula_; }
  const std::shared_ptr<const Formula>& shared_formula() const { return formula_; }
  const ListOfLists<Lit>& soft_clauses() const { return soft_clauses_; }
  // The same as formula(), without the assumptions.
  Task<Formula> UnassumedFormula() const;
  // The same as formula(), without XORs. Valid as long as the situation.
  const Formula& clauses();
  Classifier& classes() { return *classes_; }

  // Set it before Prepare.
  Order order = Order::kCurrent;
  // How many rows the caller needs at most.
  std::optional<int64_t> rows_wanted;
  // Caps what Patience gives, unless the situation insists.
  int64_t most_patience = INT64_MAX;
  // Whether circuits that earlier queries left only save time: one is taken only if a fresh session
  // would compile it within the same budget.
  bool as_if_fresh = false;
  // Whether the caller has a use for a circuit beyond listing it, and so none for an early row.
  bool wants_circuit = false;
  // Whether a resumed stream must go on in the same order, whatever its limit.
  bool in_order = false;
  // What a cursor leaves of any stream but that of all rows.
  Remainder remainder;
  // The engine that a cursor is to be resumed with, or empty.
  std::string resumed_engine;
  // If set, whether a circuit has to be cut from the one without assumptions. Getting one sets it.
  std::optional<bool> conditioned;

  // What planning would have taken in addition, had a join tree not been kept.
  int64_t spared_steps = 0;

  // Whether there is no choice of engine, so that one must run if it possibly can.
  bool insists() const { return !query_.engine.empty() || !resumed_engine.empty(); }

  // That engine, if so.
  const std::string& named_engine() const {
    return resumed_engine.empty() ? query_.engine : resumed_engine;
  }

  // What to spend on preparing something fast, given that a search could start at once: at most
  // `steps`, and no more than `per_row` for each row wanted.
  int64_t Patience(int64_t steps, int64_t per_row) const;

  // The first of these classes that the formula is in.
  std::optional<Class> FirstOf(std::span<const Class> classes);
  // Why it is in none of them.
  std::string Obstacles(std::span<const Class> classes);

  // For a search: the formula with its XORs reduced, or null if it has none. It has the same models
  // over `kept`, or over all the variables if that is null.
  Task<std::shared_ptr<const Formula>> WithReducedXors(const Columns* kept) const;

  // See BuildJoinTree.
  Task<absl::StatusOr<std::shared_ptr<const Clustered>>> ClusterFor(const Columns* columns,
                                                                    int64_t steps);

 private:
  const Subject& subject_;
  Query query_;
  const EngineLimits& limits_;
  Meter& meter_;
  ListOfLists<Lit> soft_clauses_;
  std::shared_ptr<const Formula> extended_;
  std::shared_ptr<const Formula> formula_;
  std::optional<Clausal> clausal_;
  std::optional<Classifier> classes_;
};

// The classes whose models unit propagation can list.
inline constexpr std::array kPropagationClasses = {Class::kHorn, Class::kDualHorn, Class::kTwoCnf,
                                                   Class::kRenamableHorn};
// Those, and the rest on which listing all rows is polynomial.
inline constexpr std::array kTractableClasses = {Class::kHorn, Class::kDualHorn, Class::kTwoCnf,
                                                 Class::kRenamableHorn, Class::kAffine};

// "the theory is horn", and so on.
std::string TheTheoryIs(Class which);

}  // namespace modelstream
