#include "server/explain/distance.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "server/explain/causes.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr int kMostRemovals = 6;
// For the checks of all classes together. Past them, a distance is left as a bound.
constexpr int64_t kLeastCheckingSteps = 200'000'000;
constexpr int64_t kCheckingStepsPerLiteral = 200;

// Among equally near classes, those that more streams can use and that are easier to see come
// first.
constexpr std::array kClassesByUse = {Class::kHorn,   Class::kDualHorn, Class::kWidthTwoAffine,
                                      Class::kTwoCnf, Class::kAffine,   Class::kRenamableHorn};

auto Farness(const ClassDistance& distance) {
  return std::tuple(!distance.member, distance.other_count > 0,
                    distance.constraint_count + distance.other_count, !distance.removal_suffices,
                    std::ranges::find(kClassesByUse, distance.which));
}

// One class's distance, as far as it is known.
struct DistanceSearch {
  ClassDistance distance;
  std::vector<bool> blamed;  // by statement
};

class DistanceFinder {
 public:
  DistanceFinder(const StatedQuery& query, const Statements& statements, size_t limit,
                 const ReadLimits& limits, Meter& meter)
      : query_(query), statements_(statements), limit_(limit), limits_(limits), meter_(meter) {}

  // Adds the statements that break the class in this trace.
  Task<> AddCulprits(const Trace& trace, bool after_removal, DistanceSearch& search) const {
    ClassDistance& distance = search.distance;
    const std::vector<Breach> breaches =
        co_await FindBreaches(trace.simplified(), distance.which, meter_);
    const std::vector<std::optional<Breach>> blamed = co_await trace.Blame(breaches, meter_);
    size_t added[2] = {0, 0};
    for (Statement statement = 0; statement < blamed.size(); ++statement) {
      if (!blamed[statement]) continue;
      search.blamed[statement] = true;
      const bool removable = statements_.removable(statement);
      if (added[removable ? 1 : 0]++ >= limit_) continue;
      (removable ? distance.constraints : distance.others)
          .push_back({statement,
                      CauseOf(*blamed[statement], distance.which, trace, query_.theory.names),
                      after_removal});
    }
    meter_.Charge(blamed.size());
    distance.other_count += added[0];
    distance.constraint_count += added[1];
    std::ranges::sort(distance.constraints, {}, &Culprit::statement);
    distance.constraints.resize(std::min(limit_, distance.constraints.size()));
  }

  Task<absl::Status> CheckRemoval(DistanceSearch& search, int64_t deadline) const {
    ClassDistance& distance = search.distance;
    for (int i = 0; i < kMostRemovals && distance.other_count == 0; ++i) {
      if (meter_.steps() > deadline) break;
      const absl::StatusOr<Trace> rest =
          co_await Trace::Of(query_, statements_, search.blamed, limits_, meter_);
      // Without a constraint that narrowed its domains, a network can be too large to encode.
      if (absl::IsResourceExhausted(rest.status())) break;
      CO_RETURN_IF_ERROR(rest.status());
      Classifier classes(rest->simplified(), meter_);
      co_await classes.Anticipate(distance.which);
      distance.removal_suffices = classes.Is(distance.which);
      if (distance.removal_suffices) break;
      co_await AddCulprits(*rest, /*after_removal=*/true, search);
    }
    co_return absl::OkStatus();
  }

 private:
  const StatedQuery& query_;
  const Statements& statements_;
  const size_t limit_;
  const ReadLimits& limits_;
  Meter& meter_;
};

// Flipping no variable is a renaming, and so is flipping all.
void BoundRenamable(std::vector<ClassDistance>& distances) {
  ClassDistance& renamable =
      *std::ranges::find(distances, Class::kRenamableHorn, &ClassDistance::which);
  for (const ClassDistance& other : distances) {
    if (renamable.member || (other.which != Class::kHorn && other.which != Class::kDualHorn))
      continue;
    ClassDistance same = other;
    same.which = Class::kRenamableHorn;
    if (same.removal_suffices == renamable.removal_suffices ? Farness(same) < Farness(renamable)
                                                            : same.removal_suffices) {
      renamable = std::move(same);
    }
  }
}

}  // namespace

Task<absl::StatusOr<std::vector<ClassDistance>>> MeasureDistances(const StatedQuery& query,
                                                                  const Statements& statements,
                                                                  const Trace& whole, size_t limit,
                                                                  const ReadLimits& limits,
                                                                  Meter& meter) {
  const DistanceFinder finder(query, statements, limit, limits, meter);
  Classifier classes(whole.simplified(), meter);
  std::vector<DistanceSearch> searches(kClasses.size());
  for (size_t i = 0; i < kClasses.size(); ++i) {
    co_await classes.Anticipate(kClasses[i]);
    searches[i].distance = {.which = kClasses[i], .member = classes.Is(kClasses[i])};
    searches[i].blamed.resize(statements.size());
    if (searches[i].distance.member) continue;
    co_await finder.AddCulprits(whole, /*after_removal=*/false, searches[i]);
  }

  std::ranges::sort(searches, {}, [](const auto& search) { return Farness(search.distance); });
  const int64_t deadline = meter.steps() + kLeastCheckingSteps +
                           kCheckingStepsPerLiteral * whole.encoded().formula.size();
  std::vector<ClassDistance> distances;
  distances.reserve(searches.size());
  for (DistanceSearch& search : searches) {
    ClassDistance& distance = search.distance;
    if (!distance.member && whole.encoded().network) {
      const absl::Status checked = co_await finder.CheckRemoval(search, deadline);
      CO_RETURN_IF_ERROR(checked);
    } else {
      // Each constraint is one clause or XOR, and one that propagation left open has fixed nothing.
      distance.removal_suffices = !distance.member;
    }
    distances.push_back(std::move(distance));
  }
  BoundRenamable(distances);

  std::vector<Culprit*> culprits;
  std::ranges::sort(distances, {}, Farness);
  for (ClassDistance& distance : distances) {
    const bool forced = whole.EncodesApart() && distance.which != Class::kRenamableHorn;
    distance.fewest = distance.removal_suffices && (forced || distance.constraint_count == 1);
    for (Culprit& culprit : distance.constraints) culprits.push_back(&culprit);
    for (Culprit& culprit : distance.others) culprits.push_back(&culprit);
  }
  co_await statements.Identify(std::move(culprits), meter);
  co_return distances;
}

}  // namespace modelstream
