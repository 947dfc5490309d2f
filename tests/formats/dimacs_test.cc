#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "tests/formats/reading.h"

namespace modelstream {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::Optional;

TEST(Dimacs, OnlyZeroEndsAClause) {
  ExpectClean("p cnf 2 1\n1\n2 0\n", "2: (1 2)");
  ExpectClean("p cnf 3 2\n1 2 0 -2 +3 0", "3: (1 2) (-2 3)");
  ExpectClean(" p \t cnf  2\t1 \n\n\t1\t2  0 \n\n", "2: (1 2)");
}

TEST(Dimacs, StopsAtPercent) {
  ExpectClean("p cnf 2 1\n1 2 0\n%\n0\n\n", "2: (1 2)");
  ExpectWarning("p cnf 2 1\n1 2 0\n% more\n-1 0\n", "2: (1 2)", "line 3, column 1: reading stops");
}

TEST(Dimacs, WarnsWhereTheFileDisagreesWithItself) {
  ExpectWarning("p cnf 2 1\n1 2", "2: (1 2)", "may be cut short");
  ExpectWarning("p cnf 3 1\n1 2 0\n-2 3 0\n", "3: (1 2) (-2 3)", "is 1, but the file has 2");
  ExpectWarning("p cnf 2 2\n1 2 0\n", "2: (1 2)", "is 2, but the file has 1");
  ExpectWarning("p cnf 2 1\n1 -5 0\n", "5: (1 -5)", "line 2, column 3: variable 5 is above");
  ExpectWarning("1 -2 0\n", "2: (1 -2)", "no \"p cnf\" header");
}

TEST(Dimacs, AcceptsOnlyOneDistinctHeader) {
  ExpectClean("p cnf 2 1\np cnf 2 1\n1 2 0\n", "2: (1 2)");
  ExpectClean("1 2 0\nP CNF 2 1\n", "2: (1 2)");
  ExpectRefused("p cnf 2 1\np cnf 3 1\n1 2 0\n", "line 2, column 1: this header differs");
}

TEST(Dimacs, RefusesMalformedHeaders) {
  ExpectRefused("p cnf 2\n1 2 0\n", "line 1, column 8: expected the header");
  ExpectRefused("p edge 2 1\n", "found \"edge\"");
  ExpectRefused("p cnf -2 1\n", "found \"-2\"");
  ExpectRefused("p cnf 2 1 1 2 0\n", "found \"2\"");
  ExpectRefused("p cnf 2 99999999999999999999\n", "too large");
}

TEST(Dimacs, DoesNotTrustLargeCounts) {
  ExpectWarning("p cnf 2 2000000000000\n1 2 0\n", "2: (1 2)", "may be cut short");
  for (const char* text : {"p cnf 2000000000 1\n1 0\n", "p cnf 1 1\n2000000000 0\n"}) {
    ExpectError(ReadTheory(text, "", std::nullopt, {}).status(), "--max-variables",
                absl::StatusCode::kResourceExhausted);
  }
  EXPECT_TRUE(ReadTheory("p cnf 5 1\n5 0\n", "", std::nullopt, {.max_variables = 5}).ok());
}

TEST(Dimacs, KeepsUnusedVariablesAndDropsWhatIsAlwaysTrue) {
  ExpectClean("p cnf 4 1\n1 2 0\n", "4: (1 2)");
  ExpectClean("p cnf 2 1\n1 -1 0\n", "2:");
  ExpectClean("p cnf 2 1\n2 1 2 0\n", "2: (1 2)");
}

TEST(Dimacs, EmptyTheories) {
  ExpectClean("p cnf 0 0\n", "0:");
  ExpectClean("p cnf 0 1\n0\n", "0: ()");
  ExpectRefused("", "no header and no clause");
  ExpectRefused("c nothing\n", "no header and no clause");
}

TEST(Dimacs, IgnoresCommentsWhole) {
  ExpectClean("c " + std::string(1 << 20, 'x') + " 1 0\np cnf 2 1\n1 2 0\n", "2: (1 2)");
  ExpectClean("p cnf 2 1\n1\nc -1 0\ncc 0\n2 0 c why 1 0\n", "2: (1 2)");
}

TEST(Dimacs, RefusesStrayWordsWithTheirPlace) {
  ExpectRefused("p cnf 2 1\n1 two 0\n", "a.cnf: line 2, column 3: expected a literal", "a.cnf");
  ExpectRefused("p cnf 2 1\n1 cat 0\n2 0\n", "found \"cat\"");
  ExpectRefused("p cnf 2 1\nxylophone\n", "found \"xylophone\"");
  for (const std::string word : {"1.5", "1-2", "-", "-0", "1,2", "x2"}) {
    ExpectRefused("p cnf 2 1\n1 " + word + " 0\n", "found \"" + word + "\"");
  }
  for (const std::string word : {"2147483648", "-2147483648", "18446744073709551617"}) {
    ExpectRefused("p cnf 2 1\n" + word + " 0\n", "too large");
  }
}

TEST(Dimacs, XorsStayXors) {
  ExpectClean("p cnf 3 1\nx1 2 3 0\n", "3: x(1 2 3)");
  ExpectClean("p cnf 2 1\nx 1 -2 0\n", "2: x(-1 2)");
  ExpectClean("p cnf 2 1\nx-1 2 2 0\n", "2: x(-1)");
  ExpectClean("p cnf 2 1\n1 0\nx1 2 0\n", "2: (1) x(1 2)");
  ExpectRefused("p cnf 2 1\nx", "cut short");
}

TEST(Dimacs, WarnsOfABadCountingWeightOnly) {
  ExpectClean("p cnf 2 1\nw 1 0.3\nw 2 -1\n1 2 0\n", "2: (1 2)");
  ExpectWarning("p cnf 2 1\nc p weight 1 -0.3 0\n1 2 0\n", "2: (1 2)", "a number from 0 up");
}

TEST(Projection, HasFourSpellings) {
  for (const std::string keyword : {"c ind", "c p show", "vp", "c project"}) {
    const Reading reading =
        Read(absl::StrCat(keyword, " 3 1 0\np cnf 4 1 2\n1 2 0\n", keyword, " 4 3\n"));
    EXPECT_THAT(reading.theory.projection, Optional(ElementsAre(0, 2, 3))) << keyword;
    EXPECT_THAT(reading.warnings, IsEmpty());
  }
}

TEST(Projection, EmptyIsNotAbsent) {
  EXPECT_THAT(Read("c ind 0\np cnf 1 0\n").theory.projection, Optional(IsEmpty()));
  EXPECT_EQ(Read("c project plan\nc index 1 0\np cnf 1 0\n").theory.projection, std::nullopt);
}

TEST(Projection, IsNeverReadInPart) {
  ExpectRefused("c ind 1 3 0\np cnf 2 0\n", "line 1, column 9: the projection has variable 3");
  ExpectRefused("c ind 1 -2 0\np cnf 2 0\n", "found \"-2\"");
  ExpectRefused("c ind 1 two 0\np cnf 2 0\n", "found \"two\"");
  ExpectRefused("c ind 1 0 2 0\np cnf 2 0\n", "follows the 0");
  ExpectWarning("c ind 1,2\np cnf 2 0\n", "2:", "read as a comment");
}

TEST(NameComments, RunToTheEndOfTheLine) {
  const Names names = Read("c 1 Some Name \nc 3$ aux\np cnf 4 0\nc 4 16\n").theory.names;
  EXPECT_EQ(names.Of(0), "Some Name");
  EXPECT_EQ(names.Of(1), "");
  EXPECT_EQ(names.Of(2), "aux");
  EXPECT_EQ(names.Of(3), "16");
}

TEST(NameComments, MayBeAligned) {
  EXPECT_EQ(Read("c   1 a\nc   2 b\np cnf 3 0\n").theory.names.Of(1), "b");
}

TEST(NameComments, AreNotStatisticsDatesOrDisabledClauses) {
  const Reading reading =
      Read("c  7 inputs\nc  7 outputs\nc  8 gates\nc 2024 edition\nc 1 -2 0\nc 3 0\np cnf 9 0\n");
  EXPECT_TRUE(reading.theory.names.empty());
  EXPECT_THAT(reading.warnings, IsEmpty());
}

TEST(NameComments, AListOutranksALoneComment) {
  const std::string text = "c 2 variables\nc 1 a\nc 2 b\np cnf 2 0\n";
  EXPECT_EQ(Read(text).theory.names.Of(1), "b");
  ExpectWarning(text, "2:", "\"variables\" is not taken as the name of variable 2");
}

TEST(NameComments, NeverFailALoad) {
  ExpectWarning("c 1 a\nc 2 b\nc 3 c\np cnf 1 0\n", "1:", "the last variable is 1");
  ExpectWarning("c 1 " + std::string(5000, 'n') + "\np cnf 1 0\n", "1:", "longer than");
}

TEST(Dimacs, AHeaderWithoutCountsIsLikeNone) {
  ExpectWarning("p cnf\n1 2 0\n-1 3 0\n", "3: (1 2) (-1 3)", "no \"p cnf\" header with counts");
  ExpectClean("p cnf\np cnf 2 1\n1 0\n", "2: (1)");
  ExpectRefused("p cnf\n", "no header and no clause");
}

TEST(Dimacs, AnEmptyXorIsFalse) {
  ExpectWarning("p cnf 1 2\nx 0\nx 0\n", "1: x() x()", "line 2, column 1: an XOR of no literals");
}

TEST(Dimacs, CountsLiteralsAsMiniCardDoes) {
  const Reading reading =
      Read("c 2 b\nc ind 1 2 0\np cnf+ 4 4\n1 2 3 <= 2\n1 1 -2 >=2 0\nx 3 4 0\n-4 -2 0\n");
  EXPECT_EQ(Solutions(reading.theory), "1,0,0,1 1,0,1,0");
  EXPECT_TRUE(reading.warnings.empty());
  EXPECT_EQ(reading.theory.names.Of(1), "b");
  EXPECT_EQ(reading.theory.projection, (std::vector<Var>{0, 1}));
  ExpectClean("p cnf+ 2 1\n1 2 0\n", "2: (1 2)");
  ExpectRefused("p cnf+ 2 1\n1 2 <=\n1 0\n", "line 2, column 7: expected a number of literals");
  ExpectRefused("p cnf+ 2 1\n1 2 =< 1\n", "found \"=<\"");
  ExpectRefused("p cnf+ 2 1\nw 2*1 3*2 <= 4\n", "not part of cnf+");
}

TEST(Dimacs, EachGroupIsOneConstraint) {
  const Reading reading =
      Read("p gcnf 4 5 10\n{10} -1 0\n{0} 1 2 0\n{2}x 2 3 0\n{ 10 } 3 4 0\n{9} 1 -1 0\n");
  EXPECT_EQ(Solutions(reading.theory), "0,1,0,1");
  EXPECT_TRUE(reading.warnings.empty());
  std::string groups;
  for (const Constraint& group : reading.theory.network->constraints) {
    groups += group.label + "@" + std::to_string(group.line) + " ";
  }
  EXPECT_EQ(groups, "2@4 9@6 10@2 ");
  EXPECT_EQ(reading.theory.network->boolean.clauses.size(), 1);
  EXPECT_EQ(Read("{1} 1 0\n").format, Format::kDimacs);
  ExpectWarning("p gcnf 1 1 1\n{2} 1 0\n", "1: (1)", "group 2 is above");
  ExpectRefused("p gcnf 1 1 1\n1 0\n", "expected a group");
  ExpectRefused("p gcnf 1 1 1\n{-1} 1 0\n", "found \"{-1}\"");
}

}  // namespace
}  // namespace modelstream
