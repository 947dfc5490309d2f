// Engines as the planner sees them: each looks at a situation, and makes an offer or declines.

#pragma once

#include <gmpxx.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "server/enumerate/guiding_path.h"
#include "server/enumerate/problem.h"
#include "server/enumerate/remainder.h"
#include "server/planner/plan.h"
#include "server/planner/situation.h"

namespace modelstream {

// It may refer to the situation and to the goal that it was made for.
struct Offer {
  Plan plan;
  // For a stream of all rows: lists those that the path leaves, and keeps it up to date.
  std::function<Task<absl::Status>(Problem, GuidingPath&)> list;
  // If set, the most steps between rows once planning is over, given the size of that path.
  std::function<double(size_t)> delay;
  // Steps that may add to that, but not for each row that is made again.
  double once = 0;
  // The budget of a circuit that planning tried for, where the plan is the same in every session.
  int64_t circuit_budget = 0;
  // If set, counts the rows faster than listing them. It may stop once it has found so many.
  std::function<Task<absl::StatusOr<mpz_class>>(Problem, std::optional<uint64_t>)> count;
  // If set, exactly the rows, over the query's columns and any that a ranking adds.
  std::shared_ptr<const Circuit> circuit;
  // If set, a split keeps the guarantee only by fixing these variables, which may be none.
  std::optional<Columns> split_on;

  // For any other stream, in place of `list`: the same with a tracker.
  std::function<Task<absl::Status>(Problem, Tracker&)> finish;
  // Whether that counts rows in Remainder::replay.
  bool replays = false;
  // Whether it finishes a remainder of its own in the order that it would have gone on in.
  bool keeps_order = false;
  // What a resumed ranking makes again without sending it. Each such row takes up to `delay`.
  enum class Remakes { kNothing, kEarlierRows, kEarlierRowsAndTies };
  Remakes remakes = Remakes::kNothing;
};

using Proposal = Task<absl::StatusOr<Offer>>;

// The engine does not apply, or gave up. Users are told why.
template <typename... Parts>
absl::Status Decline(const Parts&... parts) {
  return absl::FailedPreconditionError(absl::StrCat(parts...));
}

// The engine is not worth trying or mentioning. Not for a situation that insists.
inline absl::Status Pass() { return absl::AbortedError(""); }

template <typename Goal>
struct Engine {
  std::string_view name;
  Proposal (*propose)(Situation&, const Goal&);
  // Whether its offer can be polynomial. Such engines come first in a table, so leaving out the
  // others never changes whether a query gets that guarantee.
  bool tractable = false;
};

// Says why no engine can promise a query a polynomial delay, or nothing if one can. That may take
// several passes over the theory.
using Obstacle = std::function<std::string()>;

absl::Status UnknownEngine(std::string_view name, std::span<const std::string_view> known);

// The refusal of a query that requires a polynomial delay and has not got one.
absl::Status NotPolynomial(const Situation& situation, const Obstacle& obstacle);

// The offer of the engine that the situation names, or else of the first that makes one. The last
// in the list always does. A query that requires a polynomial delay gets the same offer as any
// other, or is refused.
template <typename Goal>
Proposal Choose(Situation& situation, const Goal& goal, std::span<const Engine<Goal>> engines,
                Obstacle obstacle) {
  const std::string& named = situation.named_engine();
  const bool required = situation.query().require_polynomial;
  std::vector<std::string_view> names;
  for (const Engine<Goal>& engine : engines) {
    if (std::ranges::count(names, engine.name) == 0) names.push_back(engine.name);
  }
  if (!named.empty() && std::ranges::count(names, named) == 0) {
    co_return UnknownEngine(named, names);
  }
  std::string declined;
  for (const Engine<Goal>& engine : engines) {
    if (!named.empty() && engine.name != named) continue;
    // A cursor of version 1 names the circuit that a tractable engine had made.
    if (required && !engine.tractable && situation.order != Order::kVersion1) break;
    absl::StatusOr<Offer> offer = co_await engine.propose(situation, goal);
    const std::string name(engine.name);
    if (offer.ok()) {
      if (required && offer->plan.guarantee != Guarantee::kPolynomial) break;
      if (offer->plan.engine.empty()) offer->plan.engine = name;
      offer->plan.reason += declined;
      co_return offer;
    }
    if (absl::IsAborted(offer.status())) continue;
    if (!absl::IsFailedPrecondition(offer.status())) co_return offer;
    if (!named.empty())
      co_return Decline("engine ", name, " does not apply: ", offer.status().message());
    absl::StrAppend(&declined, "; not ", name, ", as ", offer.status().message());
  }
  co_return required ? NotPolynomial(situation, obstacle) : Decline("no engine applies", declined);
}

// The first offer that one of the engines makes, or else the last one's refusal.
template <typename Goal>
Proposal FirstOffer(Situation& situation, const Goal& goal, std::span<const Engine<Goal>> engines) {
  absl::StatusOr<Offer> offer = Pass();
  for (const Engine<Goal>& engine : engines) {
    offer = co_await engine.propose(situation, goal);
    if (!offer.ok()) continue;
    offer->plan.engine = engine.name;
    break;
  }
  co_return offer;
}

// Calls a circuit's offer polynomial. The theory must have a polynomial engine to fall back on, for
// the reason given, and the circuit a budget that neither a theory nor a session can raise.
void MarkPolynomial(const std::string& reason, Plan& plan);

// Lists and counts the rows of a finished circuit.
Offer OfferCircuit(const std::shared_ptr<const Circuit>& circuit, Plan plan);

// The plans for a circuit from the compiler, and for one from a join tree.
Plan CompiledPlan(const Circuit& circuit);
Plan ClusteredPlan(uint32_t width);

// The circuit of a join tree for these columns. Only networks get one without insisting.
struct TreeCircuit {
  std::shared_ptr<const Circuit> circuit;
  Plan plan;
};
Task<absl::StatusOr<TreeCircuit>> CircuitByTree(Situation& situation, const Columns& columns,
                                                int64_t steps, bool as_if_fresh = false);

// The same for the minimal rows over the compared `columns`, before any filter.
Task<absl::StatusOr<TreeCircuit>> MinimalCircuitByTree(Situation& situation, const Columns& columns,
                                                       const Minimality& goal, int64_t steps);

}  // namespace modelstream
