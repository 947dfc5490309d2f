#include "server/theory/metadata.h"

#include "server/sessions/stored_theory.h"
#include "tests/sessions/support.h"

namespace modelstream {
namespace {

using ::testing::ElementsAre;
using ::testing::Pair;

LiteralWeight Weighs(int literal, uint64_t tenths) {
  return {Lit::FromDimacs(literal), {tenths, -1}};
}

std::vector<std::pair<int, int64_t>> ValuesOf(const Attribute& attribute) {
  std::vector<std::pair<int, int64_t>> values;
  values.reserve(attribute.values.size());
  for (const auto [lit, cost] : attribute.values) values.emplace_back(lit.ToDimacs(), cost);
  return values;
}

TEST(Metadata, AddedWeightsReplaceBothOfTheirVariables) {
  Metadata metadata{.weights = {Weighs(1, 3), Weighs(-1, 6), Weighs(3, 5)}, .needs_weights = true};
  metadata.Merge({.weights = {Weighs(-1, 2), Weighs(2, 4)}, .weights_fault = "first"});
  metadata.Merge({.weights_fault = "second"});
  EXPECT_THAT(metadata.weights, ElementsAre(Weighs(-1, 2), Weighs(2, 4), Weighs(3, 5)));
  EXPECT_TRUE(metadata.needs_weights);
  EXPECT_EQ(metadata.weights_fault, "first");
}

TEST(Metadata, AttributesMeetAtTheFinerScale) {
  const Lit a(0, true);
  const Lit b(1, true);
  Metadata metadata{.attributes = {{"price", {{a, 3}, {b, 4}}}, {"size", {{a, INT64_MAX}}}},
                    .abstract = {0, 2}};
  metadata.Merge(
      {.attributes = {{"mass", {{a, 1}}}, {"price", {{b, 125}}, 2}, {"size", {{b, 1}}, 1}},
       .abstract = {1, 2}});
  ASSERT_EQ(metadata.attributes.size(), 3);
  EXPECT_EQ(metadata.attributes[0].name, "mass");
  EXPECT_THAT(ValuesOf(metadata.attributes[1]), ElementsAre(Pair(1, 300), Pair(2, 125)));
  EXPECT_EQ(metadata.attributes[1].scale, 2);
  EXPECT_THAT(metadata.attributes[2].fault, ::testing::HasSubstr("pass 64 bits"));
  EXPECT_EQ(metadata.abstract, (std::vector<Var>{0, 1, 2}));
}

TEST(Metadata, IsStoredWithItsTheory) {
  Theory theory = Parsed("p cnf 3 1\n1 2 0\n");
  theory.metadata = {.weights = {Weighs(1, 3),
                                 {Lit(0, false), {7, -Weight::kMostExponent}},
                                 {Lit(2, true), {0, 0}}},
                     .needs_weights = true,
                     .weights_fault = "line 2",
                     .attributes = {{"price", {{Lit(1, true), -250}}, 2, "line 3"}},
                     .abstract = {0, 2},
                     .features = {{2}, {0, 0, 1, 0, 1}}};
  const Metadata read = ParseTheory(SerializeTheory(theory)).value().metadata;
  EXPECT_EQ(read.weights, theory.metadata.weights);
  EXPECT_TRUE(read.needs_weights);
  EXPECT_EQ(read.weights_fault, "line 2");
  ASSERT_EQ(read.attributes.size(), 1);
  EXPECT_EQ(read.attributes[0].name, "price");
  EXPECT_THAT(ValuesOf(read.attributes[0]), ElementsAre(Pair(2, -250)));
  EXPECT_EQ(read.attributes[0].scale, 2);
  EXPECT_EQ(read.attributes[0].fault, "line 3");
  EXPECT_EQ(read.abstract, theory.metadata.abstract);
  EXPECT_EQ(read.features, theory.metadata.features);

  theory.metadata.weights.push_back(Weighs(4, 5));
  EXPECT_FALSE(ParseTheory(SerializeTheory(theory)).ok());
}

}  // namespace
}  // namespace modelstream
