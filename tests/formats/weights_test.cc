#include "server/formats/weights.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "server/theory/status_macros.h"
#include "tests/formats/reading.h"

namespace modelstream {
namespace {

absl::StatusOr<FileWeights> WeightsIn(std::string_view bytes, const Theory& theory) {
  ASSIGN_OR_RETURN(const Source source, Source::Open(std::string(bytes), "w.csv", 1 << 30));
  Meter meter;
  meter.EndTurn();
  return ReadWeights(source, theory, meter).Finish();
}

// As "1=5 -2=7" in the formula's literals, then any scale as "/2"; or the error.
absl::StatusOr<std::string> ReadCosts(std::string_view bytes, const Theory& theory) {
  ASSIGN_OR_RETURN(const FileWeights weights, WeightsIn(bytes, theory));
  std::string text;
  for (const auto& [literal, cost] : weights.costs) {
    absl::StrAppend(&text, text.empty() ? "" : " ",
                    EncodedLiteral(theory, literal).value().ToDimacs(), "=", cost);
  }
  return weights.scale == 0 ? text : absl::StrCat(text, " /", weights.scale);
}

absl::StatusOr<std::string> ReadCosts(std::string_view bytes) {
  const Reading reading = Read(
      "c 1 road\nc 2 disc brakes\nc 3 red, \"matt\"; new\nc 4 café\nc 5 #5 bolt\nc 6 twin\n"
      "c 7 twin\nc 8 -road\nc 9 1\np cnf 9 0\n");
  return ReadCosts(bytes, reading.theory);
}

std::string Listed(const absl::StatusOr<std::string>& costs) {
  return costs.value_or(costs.status().ToString());
}

std::string Costs(std::string_view bytes) { return Listed(ReadCosts(bytes)); }

void ExpectBad(std::string_view bytes, const std::string& cause) {
  SCOPED_TRACE(Quoted(bytes));
  ExpectError(ReadCosts(bytes).status(), cause);
}

TEST(Weights, ByNumberOrByName) {
  EXPECT_EQ(Costs("1 5\n-1  -7\n+2\t+0\n"), "1=5 -1=-7 2=0");
  EXPECT_EQ(Costs("road 5\n-disc brakes 7\n\"café\" 1"), "1=5 -2=7 4=1");
  EXPECT_EQ(Costs("red, \"matt\"; new 3\n"), "3=3");
}

// As Costs, for a network encoded as n=1,2,5 (1 to 3), b=4,7 (4) and s=red,green,blue (5 to 7).
std::string NetworkCosts(std::string_view bytes) {
  const Reading reading = Read(R"(<instance format="XCSP3" type="CSP"><variables>
      <var id="n">1 2 5</var> <var id="b">4 7</var>
      <var id="s" type="symbolic">red green blue</var></variables></instance>)");
  return Listed(ReadCosts(bytes, reading.theory));
}

TEST(Weights, OnTheValuesOfANetwork) {
  EXPECT_EQ(NetworkCosts("n=5 10\n1=1 -2\ns = green 3\nb=4 8\n"), "3=10 1=-2 6=3 -4=8");
  EXPECT_EQ(NetworkCosts("option;price\nn!=5;1\n-s=red;2\n"), "-3=1 -5=2");
  EXPECT_EQ(NetworkCosts("b 1\n-2 6\n"), "4=1 -4=6");
}

TEST(Weights, RefusesWhatANetworkDoesNotHave) {
  using ::testing::HasSubstr;
  EXPECT_THAT(NetworkCosts("n 1\n"), HasSubstr("\"n\" does not have two values"));
  EXPECT_THAT(NetworkCosts("n=1 1\nn=3 1\n"),
              HasSubstr("line 2, column 1: the value \"3\" is outside the domain of \"n\""));
  EXPECT_THAT(NetworkCosts("s=Red 1\n"), HasSubstr("outside the domain"));
  EXPECT_THAT(NetworkCosts("4=1 1\n"), HasSubstr("the variables run from 1 to 3"));
  EXPECT_THAT(NetworkCosts("m=1 1\n"), HasSubstr("no variable is named \"m\""));
  EXPECT_THAT(NetworkCosts("b=7 1\nb 2\n"), HasSubstr("given a cost twice"));
}

TEST(Weights, SkipsCommentsButNotNamesThatResembleThem) {
  EXPECT_EQ(Costs("# a, b\nc 1 9\nc\n// x\n% y\n1 5 # was 7\n#5 bolt 2\n"), "1=5 5=2");
  ExpectBad("1 5\nc 3\n", "no variable is named \"c\"");
}

TEST(Weights, AsSpreadsheetsSaveThem) {
  for (const char* text : {
           "1,5\n-2,-7\n",
           "\ufeffliteral,cost\r\nroad,5\r\n,\r\n-disc brakes,-7\r\n",
           "\"Feature name\";\"Cost (EUR)\"\n\"road\";\"5\"\n;\n\"-disc brakes\"; -7,00\n",
           "sep=;\nVariable;Gewicht\n1;5;;\n-2;\u22127;;\n",
           "sep=\t\nname\tweight\nroad\t5.0\n-disc brakes\t-7\t\n",
           "Price list,,\n,,\n,Part,Price\n,1,5\n,-2,-7\n",
           "Our bicycle costs\n\nliteral cost\n1 5\n-2 -7\n",
           "Group,Name,Remarks,Cost\nframe,road,,5\nextras,,,\n,-disc brakes,3,-7\n",
           "cost,literal\n5,1\n-7,-2\n",
       }) {
    EXPECT_EQ(Costs(text), "1=5 -2=-7") << text;
  }
  EXPECT_EQ(Costs("\"red, \"\"matt\"\"; new\",3\ncaf\xe9,4\n"), "3=3 4=4");
}

TEST(Weights, ABadFirstLineIsNoHeading) {
  ExpectBad("raod 5\n2 1\n", "w.csv: line 1, column 1: no variable is named \"raod\"");
  ExpectBad("road,five\n2,1\n", "line 1, column 6: the cost \"five\"");
  ExpectBad("Teil,Kosten\nraod,tbd\nroad,1\n2,1\ncafé,1\n", "line 2");
  ExpectBad("road\n2 1\n", "line 1, column 1: expected a literal and its cost");
  ExpectBad("name,cost\nraod,tbd\n2,1\n", "line 2");
}

TEST(Weights, RefusesUnknownAndAmbiguousLiterals) {
  ExpectBad("10 1\n", "there is no literal \"10\"");
  ExpectBad("0 1\n", "there is no literal \"0\"");
  ExpectBad("twin 1\n", "variables 6 and 7");
  ExpectBad("-road 1\n", "both the name of variable 8 and the negation of variable 1");
}

TEST(Weights, RefusesWhatAFailedExportLeaves) {
  ExpectBad("", "has no cost");
  ExpectBad("literal,cost\n", "has no cost");
  ExpectBad("1,5\n#REF!,7\n", "line 2, column 1: no variable is named \"#REF!\"");
  ExpectBad("name,cost,remarks\nroad,,5\n", "found only \"road\"");
  ExpectBad("name,cost\nroad,1,000\n", "\"000\" follows");
}

TEST(Weights, DecimalsAreExact) {
  EXPECT_EQ(Costs("1 0.5\n2 -3\n3 .25\n"), "1=50 2=-300 3=25 /2");
  EXPECT_EQ(Costs("1;2,5\n"), "1=25 /1");
  EXPECT_EQ(Costs("1 9E+00\n2 1.5e3\n3 120e-1\n4 0e99\n"), "1=9 2=1500 3=12 4=0");
  EXPECT_EQ(Costs("1;1,25E-01\n"), "1=125 /3");
  ExpectBad("1 1e-19\n", "never rounded");
  ExpectBad("1 1e18\n2 0.5\n", "line 1, column 3: with this cost");
}

TEST(Weights, ThreeDecimalPlacesNeedTheFileToVouchForThem) {
  EXPECT_EQ(Costs("1 1.125\n2 0.125\n"), "1=1125 2=125 /3");
  EXPECT_EQ(Costs("1,1.125\n"), "1=1125 /3");
  EXPECT_EQ(Costs("1;1,125\n2;1,5\n"), "1=1125 2=1500 /3");
  ExpectBad("1;1.125\n2;1,5\n", "thousands separator");
}

TEST(Weights, FindsTheColumnsUnderAnyHeading) {
  for (const char* text : {
           "Teil;Kosten\nroad;50\n-disc brakes;-70\n",
           "Kosten;Teil\n50;road\n-70;-disc brakes\n",
           "Liste\n\nKosten,Teil\n50,1\n-70,-2\n",
           "Kosten Teil\n50 road\n-70 -disc brakes\n",
           "Teil Kosten\nroad 50\n-disc brakes -70\n",
           "50,road\n-70,-disc brakes\n",
           "Teil\tNotiz\tKosten\nroad\tnew\t50\n-disc brakes\t\t-70\n",
           "a b c\n1 50 new\n# 3 4 5\n-2 -70 old\n",
           "road,50,new\n-disc brakes,-70\n",
           "id,name,Kosten\n4,road,50\n5,-disc brakes,-70\n",
           "Nr,Teil,Price\n4,road,50\n5,-disc brakes,-70\n",
           "\"\",a,b\n1,road,50\n2,-disc brakes,-70\n",
       }) {
    EXPECT_EQ(Costs(text), "1=50 -2=-70") << text;
  }
  EXPECT_EQ(Costs("50 1\n60 2\n3 3\n"), "1=50 2=60 3=3");
}

TEST(Weights, RefusesTwoReadings) {
  ExpectBad("a,b\n1,2\n3,4\n", "more than one column could hold the literals");
  ExpectBad("a,b,c\nroad,1,2\n", "line 2, column 8: the cost could be \"1\" or \"2\"");
  ExpectBad("road,5\ncafé,1,000\n", "thousands separator");
}

TEST(Weights, OneSlipDoesNotMoveTheColumns) {
  ExpectBad("1 5\n2 6\n30 7\n", "line 3, column 1: there is no literal \"30\"");
  ExpectBad("Nr,Teil,Price\n1,road,5\n2,café,6\n3,raod,7\n", "no variable is named \"raod\"");
  ExpectBad("a,b,c\nroad,1,5\ncafé,2,6\n2,3,tbd\n", "the cost could be");
}

TEST(Weights, OnAValueOfAHugeRange) {
  Theory theory;
  theory.network.emplace().domains = {
      std::make_shared<Domain>(Domain{.range = Range{-5, int64_t{1} << 40}})};
  theory.network->num_visible = 1;
  theory.network->in_binary = {0};
  theory.encoding.emplace(*theory.network);
  const ValueLiteral literal = WeightsIn("1!=8589934592 7", theory).value().costs.at(0).literal;
  EXPECT_EQ(literal, (ValueLiteral{0, 8589934597, true}));
  EXPECT_EQ(EncodedLiteral(theory, literal), std::nullopt);
  ExpectError(WeightsIn("1=-6 7", theory).status(), "outside the domain");
}

TEST(Weights, RefusesThousandsSeparators) {
  for (const char* text : {"1 1,000", "1 1.000", "1 1 000", "1,1,000", "1,\"1,000\"", "1;1'000",
                           "1;1\u00a0000", "road\t1,000,000"}) {
    ExpectBad(text, "thousands separator");
  }
}

TEST(Weights, KeepsOneSeparatorForTheFile) { ExpectBad("1 5\n2 6\n3,7\n", "line 3"); }

TEST(Weights, RefusesALiteralGivenTwice) {
  ExpectBad("1 5\n\nroad 5\n",
            "line 3, column 1: the literal \"road\" is given a cost twice, first on line 1");
}

TEST(Weights, RefusesOnlySumsThatCouldOverflow) {
  EXPECT_EQ(Costs("1 9223372036854775807\n-1 1\n2 -9223372036854775808\n"),
            "1=9223372036854775807 -1=1 2=-9223372036854775808");
  ExpectBad("1 9223372036854775807\n2 1\n3 1\n", "line 2, column 3: with this cost");
  ExpectBad("1 9223372036854775808\n", "does not fit");
}

}  // namespace
}  // namespace modelstream
