#include "server/explain/streams.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "server/explain/costs.h"
#include "server/explain/wording.h"
#include "server/planner/listing.h"
#include "server/planner/plan_ranked.h"

namespace modelstream {
namespace {

// For an engine that the planner would not choose by itself.
constexpr int64_t kStepsToTryEngine = 25'000'000;
// Nobody would ask a query for each combination of more.
constexpr size_t kLargestAdvisedCover = 10;

std::string EitherOf(std::span<const Class> classes) {
  std::string text;
  for (size_t i = 0; i < classes.size(); ++i) {
    absl::StrAppend(&text,
                    i == 0                   ? ""
                    : i + 1 < classes.size() ? ", "
                                             : " or ",
                    TitleOf(classes[i]));
  }
  return text;
}

class StreamExplainer {
 public:
  StreamExplainer(const Findings& findings, const EngineLimits& limits, Meter& meter)
      : findings_(findings), theory_(findings.subject.theory()), limits_(limits), meter_(meter) {}

  Task<StreamExplanation> All() const {
    StreamExplanation stream{"all", Forecast("all")};
    if (!CanImprove(stream)) co_return stream;
    stream.obstacles.emplace_back(
        "It is polynomial only on a theory that is in one of the classes.");
    AdviseClasses(kTractableClasses, stream);
    ExplainDeclines(stream);
    const Selection selection = Everything();
    co_await AdviseEngine("join-tree", selection, stream);
    co_await AdviseEngine("cutset", selection, stream);
    co_return stream;
  }

  Task<StreamExplanation> Ranked() const {
    const bool descending = theory_.maximize;
    StreamExplanation stream{"ranked", Forecast(descending ? "ranked-descending" : "ranked")};
    if (!stream.plan) {
      stream.obstacles.emplace_back("The theory has no costs, and not every variable is Boolean.");
      stream.remedies.emplace_back("Give it costs, or report only variables with two values.");
    }
    if (!CanImprove(stream)) co_return stream;
    const CostObstacles costs =
        co_await FindCostObstacles(findings_.subject, findings_.query, descending, limits_, meter_);
    ExplainCosts(costs, stream);
    const std::optional<Plan> reversed = Forecast(descending ? "ranked" : "ranked-descending");
    if (reversed && reversed->guarantee == Guarantee::kPolynomial) {
      stream.remedies.push_back(absl::StrCat(
          "The opposite order (", descending ? "--ascending" : "--descending", ") is polynomial."));
    }
    ExplainDeclines(stream);
    co_return stream;
  }

  Task<StreamExplanation> Minimal() const {
    StreamExplanation stream{"minimal", Forecast("minimal")};
    if (!stream.plan) {
      stream.obstacles.emplace_back("Only variables with two values can be minimised.");
      stream.remedies.emplace_back("If the theory has such variables, choose them with --project.");
    }
    if (!CanImprove(stream)) co_return stream;
    stream.obstacles.emplace_back("It is polynomial only on a Horn theory.");
    AdviseClasses(std::array{Class::kHorn}, stream);
    ExplainDeclines(stream);
    const auto vars = findings_.query.columns.vars();
    const Selection selection = Minimality{.over = {vars.begin(), vars.end()}};
    const std::optional<Plan> single = co_await PlanWith("", selection, /*rows=*/1);
    if (single && single->guarantee == Guarantee::kPolynomial) {
      stream.remedies.emplace_back("One minimal model (--limit 1) takes polynomial time.");
    }
    co_await AdviseEngine("near-horn", selection, stream);
    co_await AdviseEngine("vertex-cover", selection, stream);
    co_return stream;
  }

 private:
  static bool CanImprove(const StreamExplanation& stream) {
    return stream.plan && stream.plan->guarantee != Guarantee::kPolynomial;
  }

  std::optional<Plan> Forecast(std::string_view kind) const {
    for (const auto& [name, plan] : findings_.inspection.forecasts) {
      if (name == kind) return plan;
    }
    return std::nullopt;
  }

  bool Is(Class which) const {
    return std::ranges::find(findings_.distances, which, &ClassDistance::which)->member;
  }

  // A theory that has lost all its costs is ranked by the default ones, which may not suit a class.
  bool MayHaveCosts(const ClassDistance& distance) const {
    return theory_.weighted && theory_.network &&
           (distance.constraints.size() < distance.constraint_count ||
            std::ranges::count(distance.constraints, Culprit::Kind::kSoftConstraint,
                               &Culprit::kind) > 0);
  }

  // The stream would be polynomial on each of these.
  void AdviseClasses(std::span<const Class> classes, StreamExplanation& stream) const {
    const auto is_wanted = [&](Class which) { return std::ranges::count(classes, which) > 0; };
    const auto nearest = std::ranges::find_if(findings_.distances, [&](const auto& distance) {
      return distance.removal_suffices && is_wanted(distance.which);
    });
    if (nearest != findings_.distances.end()) {
      const size_t count = nearest->constraint_count;
      stream.remedies.push_back(absl::StrCat(
          "It is polynomial without the ", count == 1 ? "constraint" : Counted(count, "constraint"),
          count == 1 ? " that breaks " : " that break ", TitleOf(nearest->which),
          stream.kind == "ranked" && MayHaveCosts(*nearest) ? ", if some cost is left." : "."));
    }
    const std::span<const Var> cover = findings_.horn_cover;
    if (!is_wanted(Class::kHorn) || cover.empty() || cover.size() > kLargestAdvisedCover) return;
    std::vector<std::string> words;
    words.reserve(cover.size());
    for (const Var var : cover) words.push_back(VariableAsArgument(theory_.names, var));
    stream.remedies.push_back(absl::StrCat("It is polynomial if --assume gives any value to ",
                                           Listed(words, words.size()), "."));
  }

  void ExplainCosts(const CostObstacles& costs, StreamExplanation& stream) const {
    const bool mixed = !costs[0].signs.empty() && !costs[1].signs.empty();
    std::vector<Class> suited;
    std::vector<Class> within_reach;
    std::vector<std::string> reasons;
    for (const auto& [which, signs, fixed_signs, soft_clauses] : costs) {
      if (signs.empty()) suited.push_back(which);
      // Removing a constraint of a network may free a variable that propagation has fixed.
      if (signs.empty() && soft_clauses.empty() && !(fixed_signs && theory_.network)) {
        within_reach.push_back(which);
      }
      if (!Is(which)) continue;
      const std::string start = absl::StrCat("The theory is ", TitleOf(which), ", but ");
      if (!signs.empty()) {
        if (!mixed) reasons.push_back(absl::StrCat(start, signs, "."));
        stream.remedies.push_back(
            absl::StrCat("It is polynomial with --weights that make no variable better ",
                         which == Class::kHorn ? "true than false." : "false than true."));
      }
      if (!soft_clauses.empty()) reasons.push_back(absl::StrCat(start, soft_clauses, "."));
    }
    if (mixed) {
      stream.obstacles.push_back(absl::StrCat("The costs pull both ways: ", costs[0].signs,
                                              ", and ", costs[1].signs, "."));
    }
    stream.obstacles.push_back(
        absl::StrCat("With these costs it is polynomial only on a ", EitherOf(suited), " theory."));
    stream.obstacles.insert(stream.obstacles.end(), reasons.begin(), reasons.end());
    AdviseClasses(within_reach, stream);
  }

  // A plan's reason ends with one clause for each engine that the planner tried in vain.
  void ExplainDeclines(StreamExplanation& stream) const {
    if (stream.plan->guarantee != Guarantee::kNone) return;
    const std::vector<std::string> parts = absl::StrSplit(stream.plan->reason, "; not ");
    for (size_t i = 1; i < parts.size(); ++i) {
      const std::pair<std::string, std::string> decline =
          absl::StrSplit(parts[i], absl::MaxSplits(", as ", 1));
      const auto& [engine, cause] = decline;
      stream.obstacles.push_back(
          absl::StrCat("The engine ", engine, " is ruled out, as ", cause, "."));
      if (engine != "circuit") continue;
      if (cause == Unpriceable().message()) {
        stream.remedies.emplace_back(
            "A circuit is tried if --project has all variables with costs.");
      } else if (!absl::StrContains(cause, "--max-compile-steps")) {
        stream.remedies.push_back(
            absl::StrCat("With --engine circuit the compiler gets ", limits_.compile_steps,
                         " steps. If it finishes, the guarantee is after-compilation."));
      }
    }
  }

  Task<std::optional<Plan>> PlanWith(const char* engine, const Selection& selection,
                                     std::optional<int64_t> rows) const {
    EngineLimits limits = limits_;
    limits.compile_steps = std::min(limits.compile_steps, kStepsToTryEngine);
    Query query = findings_.query;
    query.engine = engine;
    query.require_polynomial = false;
    Situation situation(findings_.subject, std::move(query), limits, meter_);
    situation.rows_wanted = rows;
    const absl::StatusOr<Offer> offer = co_await PlanListing(situation, selection, nullptr);
    if (!offer.ok()) co_return std::nullopt;
    co_return offer->plan;
  }

  Task<> AdviseEngine(const char* engine, const Selection& selection,
                      StreamExplanation& stream) const {
    if (stream.plan->guarantee != Guarantee::kNone) co_return;
    const std::optional<Plan> plan = co_await PlanWith(engine, selection, std::nullopt);
    if (!plan || plan->guarantee != Guarantee::kParameterized || !plan->parameter) co_return;
    stream.remedies.push_back(
        absl::StrCat("With --engine ", engine, " it is parameterized: exponential only in the ",
                     plan->parameter->name, " of ", plan->parameter->value, "."));
  }

  const Findings& findings_;
  const Theory& theory_;
  const EngineLimits& limits_;
  Meter& meter_;
};

}  // namespace

Task<std::vector<StreamExplanation>> ExplainStreams(Findings findings, const EngineLimits& limits,
                                                    Meter& meter) {
  const StreamExplainer explainer(findings, limits, meter);
  std::vector<StreamExplanation> streams(3);
  streams[0] = co_await explainer.All();
  streams[1] = co_await explainer.Ranked();
  streams[2] = co_await explainer.Minimal();
  co_return streams;
}

}  // namespace modelstream
