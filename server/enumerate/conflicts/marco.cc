#include "server/enumerate/conflicts/marco.h"

#include <list>
#include <numeric>
#include <optional>
#include <utility>

#include "server/enumerate/conflicts/rotation.h"
#include "server/enumerate/conflicts/subset_map.h"
#include "server/solving/simplify.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// By column, a variable that stands for its connected component.
std::vector<Var> ComponentsOfColumns(const Formula& formula, const Columns& columns) {
  std::vector<Var> parents(formula.num_vars);
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](Var var) {
    while (parents[var] != var) var = parents[var] = parents[parents[var]];
    return var;
  };
  for (const auto clause : formula.clauses) {
    for (const Lit lit : clause) parents[root(lit.var())] = root(clause[0].var());
  }
  std::vector<Var> roots;
  roots.reserve(columns.size());
  for (const Var var : columns.vars()) roots.push_back(root(var));
  return roots;
}

class Marco {
 public:
  Marco(Problem problem, const Formula& clauses)
      : problem_(problem),
        clauses_(clauses),
        oracle_(problem.meter),
        rotation_(clauses, problem.columns, problem.meter),
        component_of_(ComponentsOfColumns(clauses, problem.columns)),
        memberships_(problem.columns.size(), Membership::kOutside),
        unblamed_(problem.columns.size()) {
    std::iota(unblamed_.begin(), unblamed_.end(), 0);
    problem.meter.Charge(2 * clauses.size());
  }

  Task<absl::Status> Run() {
    co_await oracle_.Load(clauses_);
    for (const Var var : problem_.columns.vars()) oracle_.Prefer(Lit(var, true));
    for (bool more = true; more || !blamed_.empty();) {
      if (more) more = co_await BlameComponent();
      for (auto next = blamed_.begin(); next != blamed_.end();) {
        map_bytes_ -= next->map.bytes();
        const bool explored = co_await Explore(*next);
        if (explored) map_bytes_ += next->map.bytes();
        next = explored ? std::next(next) : blamed_.erase(next);
        if (oracle_.bytes() + map_bytes_ > problem_.max_bytes) {
          co_return OutOfMemory("the record of conflicts and repairs", problem_.max_bytes);
        }
      }
    }
    co_return absl::OkStatus();
  }

 private:
  // A component in which a conflict has been found.
  struct Blamed {
    explicit Blamed(Meter& meter) : map(meter) {}

    std::vector<Column> candidates;
    SubsetMap map;
  };

  // Sends the first conflict of one more component. False if no component has one.
  Task<bool> BlameComponent() {
    std::vector<Column> conflict = unblamed_;
    const bool holds = co_await Holds(conflict, std::nullopt);
    if (holds) co_return false;
    co_await Shrink(conflict, nullptr);
    co_await Send(conflict);
    if (conflict.empty()) co_return false;
    Blamed& blamed = blamed_.emplace_back(problem_.meter);
    std::erase_if(unblamed_, [&](Column candidate) {
      const bool within = component_of_[candidate] == component_of_[conflict[0]];
      if (within) blamed.candidates.push_back(candidate);
      return within;
    });
    blamed.map.AddConflict(conflict);
    map_bytes_ += blamed.map.bytes();
    co_return true;
  }

  // Finds one more conflict or repair of the component. False if it has no more.
  Task<bool> Explore(Blamed& blamed) {
    const std::optional<std::vector<Column>> left_out = co_await blamed.map.NextRemoval();
    if (!left_out) co_return false;
    std::vector<Column> seed;
    std::ranges::set_difference(blamed.candidates, *left_out, std::back_inserter(seed));
    const bool holds = co_await Holds(seed, std::nullopt);
    if (holds) {
      blamed.map.AddRepair(*left_out);
      co_return true;
    }
    co_await Shrink(seed, &blamed.map);
    co_await Send(seed);
    blamed.map.AddConflict(seed);
    co_return true;
  }

  // Whether the set has a model without one of its members. If not, it becomes the oracle's core.
  Task<bool> Holds(std::vector<Column>& set, std::optional<Column> without) {
    std::vector<Lit> assumptions;
    assumptions.reserve(set.size());
    for (const Column candidate : set) {
      if (candidate != without) assumptions.emplace_back(problem_.columns.var(candidate), false);
    }
    problem_.meter.Charge(4 * std::ssize(set));
    const Oracle::Question question{.assumptions = assumptions};
    const Answer answer = co_await oracle_.Solve(question);
    if (answer == Answer::kSatisfiable) co_return true;
    set.clear();
    for (const Lit lit : oracle_.core()) set.push_back(problem_.columns.of(lit.var()));
    co_return false;
  }

  // Makes a set that has no model minimal, by trying it without each member. Every core keeps the
  // members that are needed, so those that have been tried stay in front.
  Task<> Shrink(std::vector<Column>& set, const SubsetMap* map) {
    for (const Column candidate : set) memberships_[candidate] = Membership::kUntried;
    for (size_t tried = 0; tried < set.size();) {
      const Column candidate = set[tried];
      if (memberships_[candidate] == Membership::kNeeded ||
          (map != nullptr && map->Needs(candidate, memberships_))) {
        memberships_[candidate] = Membership::kNeeded;
        ++tried;
        co_await problem_.meter.Checkpoint();
        continue;
      }
      const std::vector<Column> before = set;
      const bool holds = co_await Holds(set, candidate);
      if (holds) {
        memberships_[candidate] = Membership::kNeeded;
        co_await rotation_.MarkNeeded(oracle_, candidate, memberships_);
        continue;
      }
      std::vector<Column> spared;
      std::ranges::set_difference(before, set, std::back_inserter(spared));
      for (const Column other : spared) memberships_[other] = Membership::kOutside;
    }
    for (const Column candidate : set) memberships_[candidate] = Membership::kOutside;
  }

  Task<> Send(const std::vector<Column>& conflict) {
    Row row(problem_.columns.size());
    for (const Column candidate : conflict) row.Set(candidate, true);
    co_await problem_.meter.Checkpoint();
    problem_.rows.Add(row);
  }

  const Problem problem_;
  const Formula& clauses_;
  Oracle oracle_;
  ModelRotation rotation_;
  const std::vector<Var> component_of_;
  std::vector<Membership> memberships_;  // in the set that is shrinking
  // Sets of candidates are ascending.
  std::vector<Column> unblamed_;
  std::list<Blamed> blamed_;
  int64_t map_bytes_ = 0;
};

}  // namespace

Task<absl::Status> ListConflicts(Problem problem) {
  const Clausal clausal(problem.formula);
  Marco marco(problem, *clausal);
  co_return co_await marco.Run();
}

}  // namespace modelstream
