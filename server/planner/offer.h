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
  // If set, counts the rows faster than listing them. It may stop once it has found so many.
  std::function<Task<absl::StatusOr<mpz_class>>(Problem, std::optional<uint64_t>)> count;
  // If set, exactly the rows, over the query's columns.
  std::shared_ptr<const Circuit> circuit;

  // For any other stream, in place of `list`: the same with a tracker.
  std::function<Task<absl::Status>(Problem, Tracker&)> finish;
  // Whether that counts rows in Remainder::replay.
  bool replays = false;
  // Whether it finishes a remainder of its own in the order that it would have gone on in.
  bool keeps_order = false;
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
};

// Where a polynomial delay is possible for a query.
struct Island {
  bool reached;
  // Why it is, if it is. Otherwise why not, which takes longer to work out.
  std::function<std::string()> explain;
};

absl::Status UnknownEngine(std::string_view name, std::span<const std::string_view> known);

namespace offer_internal {
absl::Status Accept(Situation& situation, const Island& island, const std::string& declined,
                    Offer& offer);
}  // namespace offer_internal

// The offer of the engine that the situation names, or else of the first that makes one. The last
// in the list always does.
template <typename Goal>
Proposal Choose(Situation& situation, const Goal& goal, std::span<const Engine<Goal>> engines,
                Island island) {
  const std::string& named = situation.named_engine();
  std::vector<std::string_view> names;
  for (const Engine<Goal>& engine : engines) names.push_back(engine.name);
  if (!named.empty() && std::ranges::find(names, named) == names.end()) {
    co_return UnknownEngine(named, names);
  }
  if (situation.query().require_polynomial && !island.reached) {
    co_return Decline("no polynomial delay can be promised: ", island.explain());
  }
  std::string declined;
  for (const Engine<Goal>& engine : engines) {
    if (!named.empty() && engine.name != named) continue;
    absl::StatusOr<Offer> offer = co_await engine.propose(situation, goal);
    const std::string name(engine.name);
    if (offer.ok()) {
      if (offer->plan.engine.empty()) offer->plan.engine = name;
      const absl::Status accepted = offer_internal::Accept(situation, island, declined, *offer);
      if (!accepted.ok()) co_return accepted;
      co_return offer;
    }
    if (absl::IsAborted(offer.status())) continue;
    if (!absl::IsFailedPrecondition(offer.status())) co_return offer;
    if (!named.empty())
      co_return Decline("engine ", name, " does not apply: ", offer.status().message());
    absl::StrAppend(&declined, "; not ", name, ", as ", offer.status().message());
  }
  co_return Decline("no engine applies", declined);
}

// Lists and counts the rows of a finished circuit.
Offer OfferCircuit(const std::shared_ptr<const Circuit>& circuit, Plan plan);

// The plans for a circuit from the compiler, and for one from a join tree.
Plan CompiledPlan(const Circuit& circuit);
Plan ClusteredPlan(const Clustered& clustered);

// The circuit of a join tree for these columns. Only networks get one without insisting.
struct TreeCircuit {
  std::shared_ptr<const Circuit> circuit;
  Plan plan;
};
Task<absl::StatusOr<TreeCircuit>> CircuitByTree(Situation& situation, const Columns& columns,
                                                int64_t steps);

}  // namespace modelstream
