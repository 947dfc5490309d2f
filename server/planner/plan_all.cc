#include "server/planner/plan_all.h"

#include <cmath>
#include <utility>

#include "server/circuit/cubes.h"
#include "server/enumerate/all/affine.h"
#include "server/enumerate/all/cutset.h"
#include "server/enumerate/all/handover.h"
#include "server/enumerate/all/marking.h"
#include "server/enumerate/all/search.h"
#include "server/enumerate/all/tally.h"
#include "server/enumerate/draws.h"
#include "server/enumerate/exclusions.h"
#include "server/enumerate/replaying.h"
#include "server/enumerate/sample.h"
#include "server/enumerate/sample_distinct.h"
#include "server/enumerate/sample_weighted.h"
#include "server/legacy/sample.h"
#include "server/planner/circuits.h"
#include "server/planner/thresholds.h"
#include "server/solving/gauss.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// About a tenth of a second. A search that compiles its pieces is not far behind a whole circuit,
// so little is lost by giving up, and a search takes about this much more for each row.
constexpr int64_t kListingSteps = 25'000'000;
constexpr int64_t kStepsPerListedRow = 20;
// A circuit also gives a stream its guarantee, which is worth more than the time that it saves. But
// every stream that does not compile loses this much.
constexpr int64_t kGuaranteeSteps = 10'000'000;
constexpr int64_t kGuaranteeStepsPerRow = 500;
// Pieces are compiled from clauses, which is slow for sums.
constexpr int64_t kPatienceForSums = 6;
// A join tree either fits quickly or not at all.
constexpr int64_t kTreeSteps = 25'000'000;
constexpr int64_t kTreeStepsPerLiteral = 200;
constexpr int64_t kStepsPerTreeRow = 400;

// Counts and samples need no guiding path, and nothing but a compilation gives a good answer.
enum class AllGoal { kList, kCount, kSample };

Task<absl::StatusOr<mpz_class>> CountSolutions(Problem problem, const ListOfLists<Lit>& equations) {
  const auto space = co_await SolveEquations(problem.formula.num_vars, equations, problem.columns,
                                             problem.max_bytes, problem.meter);
  CO_RETURN_IF_ERROR(space.status());
  if (!*space) co_return mpz_class(0);
  co_return mpz_class(mpz_class(1) << (*space)->directions.size());
}

Task<absl::StatusOr<mpz_class>> Known(mpz_class count) { co_return count; }

Offer OfferPieces(Plan plan, const TallyingEngine& list) {
  return {.plan = std::move(plan),
          .list = [=](Problem problem, GuidingPath& path) { return list(problem, path, nullptr); },
          .count = [=](Problem problem,
                       std::optional<uint64_t> enough) { return Tally(problem, list, enough); }};
}

Proposal ProposeAffine(Situation& situation, const AllGoal& goal) {
  Classifier& classes = situation.classes();
  co_await classes.Anticipate(Class::kAffine);
  if (!situation.insists()) {
    // Without a real XOR a circuit is as sure to be small, is walked faster, and makes cubes.
    if (!classes.Is(Class::kAffine) ||
        (classes.Is(Class::kWidthTwoAffine) && goal == AllGoal::kList))
      co_return Pass();
  }
  if (!classes.Is(Class::kAffine)) co_return Decline(classes.Obstacle(Class::kAffine));
  const ListOfLists<Lit>* equations = &classes.equations();
  const Var num_vars = situation.formula().num_vars;
  Offer offer{{.guarantee = Guarantee::kPolynomial, .reason = TheTheoryIs(Class::kAffine)}};
  offer.list = [=](Problem problem, GuidingPath& path) {
    return ListAffine(problem, *equations, path);
  };
  offer.delay = [=](size_t path_size) {
    return ListAffineDelay(num_vars, equations->size(), path_size);
  };
  offer.count = [=](Problem problem, std::optional<uint64_t>) {
    return CountSolutions(problem, *equations);
  };
  co_return offer;
}

Proposal ProposeJoinTree(Situation& situation, const AllGoal& goal) {
  const int64_t steps = situation.Patience(
      kTreeSteps + kTreeStepsPerLiteral * situation.formula().size(), kStepsPerTreeRow);
  // A seed's rows depend on the engine, so that must not depend on earlier queries.
  const bool as_if_fresh = goal == AllGoal::kSample;
  auto tree = co_await CircuitByTree(situation, situation.query().columns, steps, as_if_fresh);
  CO_RETURN_IF_ERROR(tree.status());
  co_return OfferCircuit(tree->circuit, tree->plan);
}

Proposal ProposeCutset(Situation& situation, const AllGoal& /*goal*/) {
  const Theory& theory = situation.theory();
  if (!situation.insists() && (!HasTables(theory) || situation.FirstOf(kTractableClasses)))
    co_return Pass();
  const Var values = HasTables(theory) ? theory.encoding->num_vars() : theory.formula.num_vars;
  if (situation.query().columns.size() != values ||
      (theory.network && theory.network->cost_bound)) {
    co_return situation.insists()
        ? Decline("it needs every variable reported, and no bound on the cost")
        : Pass();
  }
  Meter& meter = situation.meter();
  const Csp csp(theory, situation.formula(), ListOfLists<Lit>());
  const Graph graph = csp.MakeGraph();
  const std::vector<Var> cutset = CycleCutset(graph, meter);
  double bits = 0;
  for (const Var var : cutset) bits += std::log2(csp.variables()[var].values.size());
  if (!situation.insists() && bits > kMostCutsetBitsByChoice) co_return Pass();
  if (bits > kMostCutsetBits) {
    co_return Decline("its cycle cutset of ", cutset.size(), " variables has 2^", std::ceil(bits),
                      " assignments, and the limit is 2^", kMostCutsetBits);
  }
  const int64_t max_bytes = situation.limits().stream_bytes / 2;
  std::optional<ConstraintForest> built = co_await ForestOf(csp, graph, cutset, max_bytes, meter);
  if (!built) co_return Decline("its tables take more than ", max_bytes, " bytes");
  const auto forest = std::make_shared<const ConstraintForest>(*std::move(built));
  Plan plan{.guarantee = Guarantee::kParameterized,
            .reason = absl::StrCat("it has a cycle cutset of ", cutset.size(), " variables")};
  plan.parameter = Parameter{"cycle-cutset", std::ssize(cutset)};
  Offer offer = OfferPieces(plan, [=](Problem problem, GuidingPath& path, mpz_class* unlisted) {
    return ListByCutset(problem, *forest, path, unlisted);
  });
  offer.delay = [&situation, forest](size_t path_size) {
    return ListByCutsetDelay(situation.formula(), *forest, path_size);
  };
  co_return offer;
}

Task<std::optional<RowCount>> CountBySearch(const MethodInputs& in, Meter& meter) {
  RowSink rows(in.columns.size(), meter);
  const Problem problem{*in.formula, in.columns, rows, meter, in.budget.bytes};
  const TallyingEngine search = [](Problem inner, GuidingPath& path, mpz_class* unlisted) {
    return ListBySearch(inner, path, {.unlisted = unlisted});
  };
  absl::StatusOr<mpz_class> count = co_await Tally(problem, search, std::nullopt);
  if (!count.ok()) co_return std::nullopt;
  co_return RowCount{*std::move(count), /*by_rival=*/true};
}

Proposal ProposeCount(Situation& situation) {
  // Puzzles have few rows and no structure, so that splitting and caching only slow a search down.
  const RivalCounter search =
      situation.theory().network && !situation.insists() ? CountBySearch : nullptr;
  const absl::StatusOr<CircuitOrCount> compiled = co_await CompileForCount(situation, search);
  CO_RETURN_IF_ERROR(compiled.status());
  if (const auto* circuit = std::get_if<std::shared_ptr<const Circuit>>(&*compiled))
    co_return OfferCircuit(*circuit, CompiledPlan(**circuit));
  const RowCount& count = std::get<RowCount>(*compiled);
  Offer offer{{.guarantee = Guarantee::kAfterCompilation,
               .reason = "the compiler counted it, and kept no circuit"}};
  if (count.by_rival) {
    offer.plan = {.engine = "search", .reason = "a search found every row before it compiled"};
  }
  offer.count = [rows = count.rows](Problem, std::optional<uint64_t>) { return Known(rows); };
  co_return offer;
}

int64_t ListingSteps(const Situation& situation) {
  const int64_t factor = situation.theory().linears.empty() ? 1 : kPatienceForSums;
  const int64_t for_speed = situation.Patience(factor * kListingSteps, factor * kStepsPerListedRow);
  if (situation.wants_circuit) return for_speed;
  return std::max(for_speed, situation.Patience(kGuaranteeSteps, kGuaranteeStepsPerRow));
}

Proposal ProposeCircuit(Situation& situation, const AllGoal& goal) {
  if (goal == AllGoal::kCount) co_return co_await ProposeCount(situation);
  const bool lists = goal == AllGoal::kList;
  const int64_t steps = lists ? ListingSteps(situation) : situation.limits().compile_steps;
  const SharedCircuit circuit =
      co_await CircuitOver(situation, situation.query().columns, steps,
                           lists ? Decisions::kShown : Decisions::kShownOrDefined);
  if (!circuit.ok() && steps < kListingSteps && situation.rows_wanted && !situation.insists()) {
    co_return Decline("the limit is too small to wait for one");
  }
  CO_RETURN_IF_ERROR(circuit.status());
  co_return OfferCircuit(*circuit, CompiledPlan(**circuit));
}

// From a join tree or from the compiler, whichever first fits its budget.
Proposal ProposeAnyCircuit(Situation& situation) {
  static constexpr AllGoal kGoal = AllGoal::kList;
  static constexpr Engine<AllGoal> kEngines[] = {{"join-tree", ProposeJoinTree},
                                                 {"circuit", ProposeCircuit}};
  return FirstOffer<AllGoal>(situation, kGoal, kEngines);
}

Task<std::optional<std::shared_ptr<const Circuit>>> CompileBeside(const Situation& first,
                                                                  Meter& meter) {
  Situation situation(first, meter);
  const absl::StatusOr<Offer> offer = co_await ProposeAnyCircuit(situation);
  if (!offer.ok()) co_return std::nullopt;
  co_return offer->circuit;
}

Offer OfferMarking(Situation& situation, Class which, int64_t steps_beside) {
  Offer offer{{.guarantee = Guarantee::kPolynomial, .reason = TheTheoryIs(which)}};
  const std::optional<std::vector<bool>> values = situation.classes().SafeValues(which);
  const Columns& columns = situation.query().columns;
  double delay = MarkByPropagationDelay(situation.formula(), columns);
  if (steps_beside == 0) {
    offer.list = [=](Problem problem, GuidingPath& path) {
      return MarkByPropagation(problem, values, path);
    };
  } else {
    offer.plan.reason += "; a circuit is compiled beside the first rows, and may take over";
    offer.list = [=, &situation](Problem problem, GuidingPath& path) {
      const auto compile = [&](Meter& meter) { return CompileBeside(situation, meter); };
      return MarkUntilCompiled(problem, values, compile, steps_beside, path);
    };
    delay = MarkUntilCompiledDelay(situation.formula(), columns, steps_beside);
  }
  offer.delay = [=](size_t) { return delay; };
  return offer;
}

// A circuit is faster than marking, so one that comes at once is taken instead.
Proposal ProposeMarking(Situation& situation, const AllGoal& goal) {
  const std::optional<Class> which = situation.FirstOf(kPropagationClasses);
  if (!which) {
    if (!situation.insists()) co_return Pass();
    Offer offer{{.reason = "each row takes calls to an NP oracle"}};
    offer.list = [&](Problem problem, GuidingPath& path) {
      return MarkByOracle(problem, situation.theory().encoding, path);
    };
    co_return offer;
  }
  if (goal == AllGoal::kCount) {
    Offer offer = OfferMarking(situation, *which, 0);
    // A bound on the delay between rows is no bound on the time that all of them take.
    offer.plan = {.reason = TheTheoryIs(*which) + ", but each row is counted on its own"};
    co_return offer;
  }
  if (situation.insists()) co_return OfferMarking(situation, *which, 0);

  const int64_t steps = ListingSteps(situation);
  Situation at_once(situation, situation.meter());
  at_once.as_if_fresh = true;
  at_once.most_patience =
      situation.wants_circuit ? steps : std::min(steps, situation.limits().steps_before_cheap_row);
  absl::StatusOr<Offer> offer = co_await ProposeAnyCircuit(at_once);
  if (offer.ok()) {
    MarkPolynomial(TheTheoryIs(*which), offer->plan);
  } else {
    offer = OfferMarking(situation, *which, steps > at_once.most_patience ? steps : 0);
  }
  offer->circuit_budget = at_once.most_patience;
  co_return offer;
}

Proposal ProposeSearch(Situation& situation, const AllGoal& /*goal*/) {
  const Plan plan{.reason = "it searches, and compiles pieces where that pays"};
  const auto reduced = co_await situation.WithReducedXors(&situation.query().columns);
  co_return OfferPieces(
      plan, [&, reduced](Problem problem, GuidingPath& path, mpz_class* unlisted) {
        return ListBySearch(
            reduced ? problem.On(*reduced) : problem, path,
            {.rows_before_piece = situation.limits().rows_before_piece, .unlisted = unlisted});
      });
}

constexpr Engine<AllGoal> kAllEngines[] = {
    {"affine", ProposeAffine, /*tractable=*/true},
    {"marking", ProposeMarking, /*tractable=*/true},
    {"join-tree", ProposeJoinTree},
    {"cutset", ProposeCutset},
    {"circuit", ProposeCircuit},
    {"search", ProposeSearch},
};

constexpr Engine<AllGoal> kCountingEngines[] = {
    {"affine", ProposeAffine, /*tractable=*/true},
    {"join-tree", ProposeJoinTree},
    {"cutset", ProposeCutset},
    {"circuit", ProposeCircuit},
    {"marking", ProposeMarking},
    {"search", ProposeSearch},
};

Task<absl::Status> Draw(Problem problem, std::shared_ptr<const Circuit> circuit,
                        const Sampling& goal, Remainder& left) {
  if (problem.order == Order::kVersion1)
    co_return co_await legacy::DrawSamples(problem, circuit, goal.seed);
  if (goal.distinct) CO_RETURN_IF_ERROR(BindToCircuit(*circuit, left, problem.meter));
  if (goal.weighting) co_return co_await DrawByWeight(problem, circuit, goal, left.draws);
  const auto draw = goal.distinct ? DrawDistinct : DrawSamples;
  co_return co_await draw(problem, circuit, goal.seed, left.draws);
}

template <Proposal (*kPropose)(Situation&, const AllGoal&)>
Proposal ProposeSampling(Situation& situation, const Sampling& sampling) {
  const AllGoal goal = AllGoal::kSample;
  const absl::StatusOr<Offer> whole = co_await kPropose(situation, goal);
  CO_RETURN_IF_ERROR(whole.status());
  Offer offer{whole->plan};
  if (sampling.distinct && sampling.weighting && situation.remainder.draws > 0) {
    offer.plan.guarantee = Guarantee::kNone;
    offer.plan.reason += ", but the cursor's draws are made again first";
  }
  offer.finish = [circuit = whole->circuit, sampling](Problem problem, Tracker& tracker) {
    return Draw(problem, circuit, sampling, tracker.stored());
  };
  co_return offer;
}

constexpr Engine<Sampling> kSamplers[] = {
    {"join-tree", ProposeSampling<ProposeJoinTree>},
    {"circuit", ProposeSampling<ProposeCircuit>},
};

Proposal ProposeRefinement(Situation& situation, const Exclusions& /*goal*/) {
  Offer offer{{.reason = "it refines tables of rows by unsatisfiable cores"}};
  offer.replays = true;
  offer.finish = [&](Problem problem, Tracker& tracker) {
    return Replaying(problem, tracker, ListExclusions(problem, situation.limits().rows_per_join));
  };
  co_return offer;
}

constexpr Engine<Exclusions> kProjectors[] = {{"search", ProposeRefinement}};

}  // namespace

Proposal PlanAll(Situation& situation, const Everything& goal, bool counting) {
  const Obstacle obstacle = [&]() -> std::string {
    if (counting && !situation.classes().Is(Class::kAffine))
      return "exact counting is #P-hard off the affine class; ask for \"at least K\"";
    if (situation.FirstOf(kTractableClasses)) return "";
    return "the theory is " + situation.Obstacles(kTractableClasses);
  };
  if (goal.cubes) {
    // A few cubes are worth waiting for, as each may stand for any number of rows.
    situation.rows_wanted.reset();
    situation.wants_circuit = true;
  }
  const AllGoal wanted = counting ? AllGoal::kCount : AllGoal::kList;
  absl::StatusOr<Offer> offer = co_await Choose<AllGoal>(
      situation, wanted, counting ? kCountingEngines : kAllEngines, obstacle);
  // Setting up the walk takes two passes over the result.
  if (offer.ok() && offer->circuit && goal.cubes)
    offer->once = 3 * FoldFreeColumnsSteps(*offer->circuit);
  co_return offer;
}

Proposal PlanCircuit(Situation& situation) {
  static constexpr AllGoal kGoal = AllGoal::kSample;
  static constexpr Engine<AllGoal> kEngines[] = {{"join-tree", ProposeJoinTree},
                                                 {"circuit", ProposeCircuit}};
  return Choose<AllGoal>(situation, kGoal, kEngines, [] {
    return "adding up rows is #P-hard, except to count an affine theory's";
  });
}

Proposal PlanSampling(Situation& situation, const Sampling& goal) {
  // A seed gives the same rows whatever the limit, and whatever the session has compiled before.
  situation.rows_wanted.reset();
  situation.conditioned = false;
  return Choose<Sampling>(situation, goal, kSamplers,
                          [] { return "sampling needs a compiled circuit"; });
}

Proposal PlanExclusions(Situation& situation, const Exclusions& goal) {
  return Choose<Exclusions>(situation, goal, kProjectors,
                            [] { return "a projection may need exponentially many clauses"; });
}

}  // namespace modelstream
