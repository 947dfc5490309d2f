// Worked examples: those that trip other enumerators, and those of the papers.

#include <gmock/gmock.h>

#include "server/encode/encode.h"
#include "server/planner/count.h"
#include "server/planner/find.h"
#include "server/planner/inspect.h"
#include "server/planner/split.h"
#include "tests/planner/driver.h"

namespace modelstream::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr char kA[] = "p cnf 3 2\n1 2 0\n1 3 0\n";

TEST(Pitfalls, Projections) {
  Driver a(kA);
  EXPECT_THAT(BitsOf(a.List({{Columns(Vars({2, 3}))}})), ElementsAre("00", "01", "10", "11"));
  EXPECT_THAT(BitsOf(Driver("p cnf 3 2\n1 0\n2 3 0\n").List({{Columns(Vars({1}))}})),
              ElementsAre("1"));
  EXPECT_THAT(BitsOf(Driver("p cnf 3 1\n1 2 0\n").List({{Columns(Vars({3}))}})),
              ElementsAre("0", "1"));
  EXPECT_THAT(BitsOf(a.List({})), ElementsAre(""));
}

TEST(Pitfalls, NoQueryChangesASession) {
  Driver a(kA);
  EXPECT_EQ(a.List({a.Whole()}).lines.size(), 5);
  EXPECT_EQ(a.List({a.Whole()}).lines.size(), 5);
  const auto costs = [&](int64_t first) {
    const std::vector<LiteralCost> weights = {
        {Lit(0, true), first}, {Lit(1, true), 1}, {Lit(2, true), 1}};
    return CostsOf(a.List({a.Whole("circuit"), Ranking{weights}}));
  };
  EXPECT_THAT(costs(3), ElementsAre(2, 3, 4, 4, 5));
  EXPECT_THAT(costs(-2), ElementsAre(-2, -1, -1, 0, 2));
  EXPECT_EQ(a.subject().circuits().stats().compiled, 1) << "new weights must not compile again";
}

TEST(Pitfalls, Minimal) {
  Driver a(kA);
  EXPECT_THAT(BitsOf(a.List({a.Whole(), Over(a.Whole())})), ElementsAre("011", "100"));
  EXPECT_THAT(BitsOf(a.List({{Columns(Vars({2}))}, Minimality{Vars({2})}})), ElementsAre("0"));
  EXPECT_THAT(BitsOf(a.List({a.Whole(), Minimality{Vars({2})}})), ElementsAre("100", "101"));
  Driver implication("p cnf 2 1\n-1 2 0\n");
  EXPECT_THAT(BitsOf(implication.List({implication.Whole(), Over(implication.Whole())})),
              ElementsAre("00"));
}

TEST(Pitfalls, ManyFreeVariables) {
  Driver sixty("p cnf 60 0\n");
  const Outcome three = sixty.List({sixty.Whole(), Everything(), 3});
  EXPECT_EQ(three.lines.size(), 3);
  EXPECT_LT(three.steps, 10'000);
  EXPECT_THAT(BitsOf(sixty.List({sixty.Whole(), Everything{.cubes = true}})),
              ElementsAre(std::string(60, '-')));
  Driver hundred("p cnf 100 1\n1 2 0\n");
  EXPECT_EQ(hundred
                .Finish(Count(hundred.subject(), hundred.Whole(), std::nullopt, hundred.limits,
                              hundred.meter))
                ->count,
            mpz_class(3) << 98);
}

TEST(Pitfalls, PagesOfTwo) {
  Driver a(kA);
  ListingRequest page{a.Whole(), Everything(), 2};
  Outcome all;
  for (const size_t size : {2, 2, 1}) {
    const Outcome outcome = a.List(page);
    EXPECT_EQ(outcome.lines.size(), size);
    all.lines.insert(all.lines.end(), outcome.lines.begin(), outcome.lines.end());
    page.cursor = outcome.cursor;
  }
  EXPECT_THAT(BitsOf(all), ElementsAre("011", "100", "101", "110", "111"));
}

Found Ask(const char* text, const char* engine) {
  Driver driver(text);
  return driver
      .Finish(FindModel(driver.subject(), driver.Whole(engine), {}, driver.limits, driver.meter))
      .value();
}

Found Propagated(const char* text) {
  Driver driver(text);
  return driver
      .Finish(Propagate(driver.subject(), driver.Whole(), false, driver.limits, driver.meter))
      .value();
}

TEST(UnitPropagation, ReachesAContradiction) {
  EXPECT_EQ(Propagated("p cnf 3 5\n1 0\n-1 -2 0\n1 -3 0\n2 3 0\n2 -3 0\n").answer,
            Answer::kUnsatisfiable);
}

TEST(UnitPropagation, SatisfiesEveryClause) {
  const Found found = Propagated("p cnf 4 4\n1 2 -3 0\n2 0\n-1 4 0\n-2 4 0\n");
  EXPECT_EQ(found.answer, Answer::kSatisfiable);
  EXPECT_EQ(found.lits, Lits({2, 4}));
  EXPECT_EQ(Propagated("p cnf 3 5\n1 0\n-1 2 0\n1 -3 0\n2 3 0\n2 -3 0\n").lits, Lits({1, 2}));
}

TEST(UnitPropagation, IncompleteMethodsSayUnknownWhereThereIsNoModel) {
  constexpr char kText[] = "p cnf 3 5\n1 2 0\n1 -2 0\n-3 -1 2 0\n-1 -2 0\n3 0\n";
  EXPECT_EQ(Propagated(kText).lits, Lits({3}));
  EXPECT_EQ(Ask(kText, "propagation").answer, Answer::kUnknown);
  EXPECT_EQ(Ask(kText, "gsat").answer, Answer::kUnknown);
  EXPECT_EQ(Ask(kText, "").answer, Answer::kUnsatisfiable);
}

TEST(UnitPropagation, IsCompleteOnHornClauses) {
  const Found found =
      Ask("p cnf 5 6\n1 -2 -3 0\n-1 2 -3 0\n4 -5 0\n5 0\n-1 3 -4 0\n-2 -4 -5 0\n", "horn");
  EXPECT_EQ(found.lits, Lits({-1, -2, -3, 4, 5}));
}

// Boolean relations, each as its variables' letters and its tuples.
Theory Relations(const std::vector<std::pair<std::string, std::vector<std::string>>>& relations) {
  Network network;
  for (const auto& [letters, tuples] : relations) {
    auto cells = std::make_shared<std::vector<ValueIndex>>();
    for (const std::string& tuple : tuples) {
      for (const char digit : tuple) cells->push_back(digit - '0');
    }
    Relation& relation = network.relations.emplace_back(Relation{.tuples = cells});
    for (const char letter : letters) {
      relation.scope.push_back(letter - 'A');
      network.num_visible = std::max<Var>(network.num_visible, relation.scope.back() + 1);
    }
  }
  network.domains.resize(network.boolean.num_vars = network.num_visible);
  return Encode(std::move(network), {}).value();
}

std::vector<std::string> Minimal(Driver& driver, const char* engine) {
  return BitsOf(driver.List({driver.Whole(engine), Over(driver.Whole())}));
}

Inspection Inspected(Driver& driver) {
  return driver.Finish(Inspect(driver.subject(), driver.Whole(), driver.limits, driver.meter))
      .value();
}

TEST(BenEliyahuDechter, Examples5_2And5_12And5_18) {
  Driver driver("p cnf 4 3\n-1 -2 0\n-2 -3 0\n3 4 0\n");
  EXPECT_THAT(BitsOf(driver.List({driver.Whole("join-tree")})),
              ElementsAre("0001", "0010", "0011", "0101", "1001", "1010", "1011"));
  EXPECT_THAT(Minimal(driver, "join-tree-subset"), ElementsAre("0001", "0010"));
  EXPECT_THAT(Minimal(driver, "join-tree"), ElementsAre("0001", "0010"));
  EXPECT_THAT(
      BitsOf(driver.List({driver.Whole("join-tree"), Minimality{Vars({1, 4}), Vars({2, 3})}})),
      ElementsAre("0001", "0010", "0101"));
  const Inspection inspection = Inspected(driver);
  EXPECT_EQ(inspection.induced_width, 1);
  EXPECT_EQ(inspection.join_tree->size(), 3);
  EXPECT_EQ(inspection.cycle_cutset, 0);
  EXPECT_EQ(inspection.unique_minimal_model, false);
}

TEST(BenEliyahuDechter, Example5_7) {
  Driver driver(Relations({{"ABCD", {"0111", "1011", "1010", "0101", "0001"}}}));
  EXPECT_THAT(Minimal(driver, ""), ElementsAre("0001", "1010"));
  EXPECT_THAT(BitsOf(driver.List({driver.Whole(), Minimality{Vars({1, 2}), Vars({3, 4})}})),
              ElementsAre("0001", "0111", "1010", "1011"));
  EXPECT_THAT(BitsOf(driver.List({driver.Whole(), Minimality{Vars({2, 3, 4}), Vars({1})}})),
              ElementsAre("0001", "1010"));
}

TEST(BenEliyahuDechter, Example5_14) {
  Driver driver(Relations({{"ABC", {"011", "110", "000"}},
                           {"BCDEF", {"11011", "10100", "00010"}},
                           {"EFG", {"110", "000", "101"}}}));
  EXPECT_THAT(Minimal(driver, "join-tree"), ElementsAre("0000101", "0110110", "1101000"));
  EXPECT_THAT(Minimal(driver, "join-tree-subset"), ElementsAre("0000101", "1101000"));
}

TEST(BenEliyahuDechter, Example5_19) {
  Driver driver(Relations({{"AC", {"01", "10", "11"}},
                           {"BC", {"00", "01", "11"}},
                           {"CE", {"01", "10", "11"}},
                           {"DE", {"00", "01", "11"}}}));
  EXPECT_EQ(driver.List({driver.Whole("join-tree")}).lines.size(), 14);
  EXPECT_THAT(Minimal(driver, "join-tree"), ElementsAre("00100", "10001"));
}

std::string Refusal(Driver& driver, const char* engine) {
  const Outcome outcome = driver.List({driver.Whole(engine), Over(driver.Whole())});
  EXPECT_LT(outcome.steps, 1'000'000) << "a refusal comes at once";
  return outcome.status.ToString();
}

TEST(BenEliyahuDechter, Comment4_8SmallCoverAndManyClauses) {
  // Variable 1 is D, and the others are the chain of As.
  std::string text = "p cnf 102 101\n2 1 0\n";
  for (int a = 2; a < 102; ++a) text += std::to_string(-a) + " " + std::to_string(a + 1) + " 1 0\n";
  Driver driver(text);
  const Outcome outcome = driver.List({driver.Whole(), Over(driver.Whole())});
  EXPECT_EQ(outcome.plan.engine, "vertex-cover");
  EXPECT_EQ(outcome.plan.guarantee, Guarantee::kParameterized);
  EXPECT_EQ(outcome.plan.parameter->value, 1);
  EXPECT_THAT(BitsOf(outcome),
              ElementsAre("0" + std::string(101, '1'), "1" + std::string(101, '0')));
  EXPECT_THAT(Refusal(driver, "near-horn"),
              HasSubstr("101 clauses are not Horn, and the limit is 32"));
}

TEST(BenEliyahuDechter, Comment4_8FewClausesThatMatterAndALargeCover) {
  std::string text = "p cnf 201 101\n2 3 0\n";
  for (int a = 2; a < 202; a += 2)
    text += "-1 " + std::to_string(a) + " " + std::to_string(a + 1) + " 0\n";
  Driver driver(text);
  const Outcome outcome = driver.List({driver.Whole(), Over(driver.Whole())});
  EXPECT_EQ(outcome.plan.engine, "near-horn");
  EXPECT_EQ(outcome.plan.parameter->value, 1);
  EXPECT_THAT(BitsOf(outcome),
              ElementsAre("001" + std::string(198, '0'), "010" + std::string(198, '0')));
  EXPECT_THAT(Refusal(driver, "vertex-cover"),
              HasSubstr("vertex cover of 100, and the limit is 32"));
}

TEST(Refusals, AWideJoinTreeIsRefusedWithItsWidth) {
  Dice dice(1);
  Driver driver(Theory{RandomThreeCnf(60, 180, dice)});
  EXPECT_THAT(Refusal(driver, "join-tree"),
              ::testing::ContainsRegex("induced width is [0-9]+, and the limit is 20"));
  EXPECT_THAT(Refusal(driver, "fast"),
              AllOf(HasSubstr("INVALID_ARGUMENT"), HasSubstr("hitting-set")));
}

TEST(Refusals, RequiringPolynomialDelayNamesAConstraintForEachClass) {
  Driver driver("p cnf 4 3\n1 2 3 0\n-1 -2 -3 0\n-4 1 0\n");
  Query query = driver.Whole();
  query.require_polynomial = true;
  const absl::Status status = driver.List({query}).status;
  EXPECT_TRUE(absl::IsFailedPrecondition(status));
  EXPECT_THAT(status.ToString(), AllOf(HasSubstr("not horn, as clause (1 2 3)"),
                                       HasSubstr("not dual-horn, as clause (-1 -2 -3)"),
                                       HasSubstr("not 2-cnf, as clause (1 2 3)"),
                                       HasSubstr("not renamable-horn, as clause (-1 -2 -3)"),
                                       HasSubstr("not affine, as clause (1 2 3)")));
  query.assumptions = Lits({4});
  EXPECT_EQ(driver.List({query}).plan.guarantee, Guarantee::kPolynomial);
  query.engine = "search";
  EXPECT_THAT(driver.List({query}).status.ToString(),
              HasSubstr("engine search promises no polynomial delay"));
}

TEST(Refusals, ASplitIsRefusedIfItsQueryWouldBe) {
  Driver driver(kA);
  const auto cursors = driver.Finish(Split(driver.subject(), driver.Whole("two-xor"), Ranking(), 4,
                                           /*in_order=*/false, driver.limits, driver.meter));
  EXPECT_THAT(cursors.status().ToString(), HasSubstr("engine two-xor does not apply"));
}

TEST(Refusals, NoPartOfASplitIsRefusedIfTheWholeIsNot) {
  Driver driver("p cnf 4 2\n-1 3 0\n-2 -3 4 0\n");
  Query query = driver.Whole();
  query.require_polynomial = true;
  const Minimality goal{.over = Vars({3, 4}), .given = Vars({1, 2})};
  const auto cursors = driver.Finish(
      Split(driver.subject(), query, goal, 4, /*in_order=*/false, driver.limits, driver.meter));
  size_t rows = 0;
  for (const std::string& cursor : cursors.value()) {
    rows += driver.List({query, goal, std::nullopt, cursor}).lines.size();
  }
  EXPECT_EQ(rows, 4);
}

TEST(Refusals, CountingRowByRowIsNotPolynomial) {
  Driver driver("p cnf 100 0\n");
  Query query = driver.Whole("marking");
  query.require_polynomial = true;
  const auto counted =
      driver.Finish(Count(driver.subject(), query, std::nullopt, driver.limits, driver.meter));
  EXPECT_TRUE(absl::IsFailedPrecondition(counted.status()));
}

TEST(Refusals, HornIsPolynomialOnlyInTheDirectionThatItsCostsSuit) {
  Driver driver("p cnf 3 1\n-1 -2 -3 0\n");
  Query query = driver.Whole();
  query.require_polynomial = true;
  EXPECT_EQ(driver.List({query, Ranking()}).lines.size(), 7);
  EXPECT_TRUE(absl::IsFailedPrecondition(driver.List({query, Ranking{.descending = true}}).status));
}

TEST(Inspection, FindsXorsThatAreWrittenAsClausesAndUnusedVariables) {
  Driver driver("p cnf 6 6\n1 2 3 0\n1 -2 -3 0\n-1 2 -3 0\n-1 -2 3 0\n3 -4 0\n-3 4 0\n");
  const Inspection inspection = Inspected(driver);
  for (const auto& [which, obstacle] : inspection.classes)
    EXPECT_EQ(!obstacle, which == Class::kAffine) << NameOf(which);
  EXPECT_EQ(inspection.unused, Vars({5, 6}));
  EXPECT_EQ(inspection.forecasts[0].second.engine, "affine");
  EXPECT_EQ(inspection.forecasts[1].second.guarantee, Guarantee::kAfterCompilation);
  Driver empty("p cnf 0 0\n");
  EXPECT_THAT(Inspected(empty).unused, IsEmpty());
}

}  // namespace
}  // namespace modelstream::testing
