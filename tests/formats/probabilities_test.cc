// Counting weights: as numbers, in DIMACS, and in files of their own.

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "server/formats/weights.h"
#include "server/theory/weight.h"
#include "tests/formats/reading.h"

namespace modelstream {
namespace {

using ::testing::HasSubstr;

std::string Shown(const std::optional<Weight>& weight) {
  return weight ? absl::StrCat(weight->digits, "e", weight->exponent) : "none";
}

TEST(Weight, EqualNumbersHaveEqualFields) {
  for (const char* word : {"0.3", ".3", "+0.300", "3e-1", "30E-002", "0.03e+1", "3/10", "0.6/2"}) {
    EXPECT_EQ(Shown(ParseCountingWeight(word)), "3e-1") << word;
  }
  for (const char* word : {"0", "0.0", "0e-9999", "0/7"})
    EXPECT_EQ(Shown(ParseCountingWeight(word)), "0e0");
  EXPECT_EQ(Shown(Weight::Typed(0.3)), "3e-1");
  EXPECT_EQ(Shown(Weight::Typed(-0.0)), "0e0");
  EXPECT_EQ(Shown(Weight::Of(0.3L)), "3e-1");
  EXPECT_EQ((Weight{25, -2}.value()), 0.25L);
}

TEST(Weight, RefusesWhatIsNoNumberFromZeroUp) {
  for (const char* word : {"", ".", "-1", "1e", "e1", "1e+-1", "1.2.3", "1,5", "nan", "inf", "0x1",
                           "1/0", "1/2/3", "1e4001", "1e-4001", "1e99999999999"}) {
    EXPECT_EQ(Shown(ParseCountingWeight(word)), "none") << word;
  }
}

TEST(Weight, RoundsToEighteenDigits) {
  EXPECT_EQ(Shown(ParseCountingWeight("1/3")), "333333333333333333e-18");
  EXPECT_EQ(Shown(ParseCountingWeight("2/3")), "666666666666666667e-18");
  EXPECT_EQ(Shown(ParseCountingWeight("0." + std::string(60, '9'))), "1e0");
  EXPECT_EQ(Shown(ParseCountingWeight("0." + std::string(60, '0') + "25")), "25e-62");
  EXPECT_EQ(Shown(ParseCountingWeight("7" + std::string(60, '0'))), "7e60");
}

TEST(Weight, TheComplementIsExactWhereItFits) {
  const auto complement = [](const char* word) {
    return Shown(ParseCountingWeight(word).value().Complement());
  };
  EXPECT_EQ(complement("0.7"), "3e-1");
  EXPECT_EQ(complement("0.999999999999999999"), "1e-18");
  EXPECT_EQ(complement("1e-18"), "999999999999999999e-18");
  EXPECT_EQ(complement("1e-30"), "1e0");
  EXPECT_EQ(complement("1e-300"), "1e0");
  EXPECT_EQ(complement("0"), "1e0");
  EXPECT_EQ(complement("1"), "0e0");
  EXPECT_EQ(complement("1.0001"), "none");
  EXPECT_EQ(complement("10"), "none");
}

// The weights, or the fault.
std::string StatedIn(const std::string& lines) {
  const Reading reading = Read("p cnf 3 1\n" + lines + "\n1 2 0\n");
  const Metadata& metadata = reading.theory.metadata;
  EXPECT_EQ(reading.warnings.size(), metadata.weights_fault.empty() ? 0 : 1);
  std::string text = metadata.weights_fault;
  for (const auto& [lit, weight] : metadata.weights)
    absl::StrAppend(&text, lit.ToDimacs(), "=", Shown(weight), " ");
  return text;
}

TEST(CountingWeights, HaveTwoSpellings) {
  EXPECT_EQ(StatedIn("c p weight -2 0.7 0\nc p weight 2 1/4\nw 1 2.5e-1"),
            "1=25e-2 2=25e-2 -2=7e-1 ");
  EXPECT_EQ(StatedIn("w\t3\t-1\nw 1 0 0\nw 1 0.0"), "1=0e0 3=1e0 -3=1e0 ");
  EXPECT_EQ(Read("p cnf+ 2 1\nc p weight 1 0.5 0\n1 2 <= 1\n").theory.metadata.weights.size(), 1);
}

TEST(CountingWeights, ABadOneIsAWarningAndSpoilsThemAll) {
  EXPECT_THAT(
      StatedIn("w 1 0.5\nc p weight 2 -1 0\nw x"),
      ::testing::EndsWith(
          "line 3, column 14: expected a weight, which is a number from 0 up, found \"-1\""));
  EXPECT_THAT(StatedIn("w 0 0.5"), HasSubstr("expected a literal"));
  EXPECT_THAT(StatedIn("w 1"), HasSubstr("found the end of the line"));
  EXPECT_THAT(StatedIn("c p weight 1 0.5 + 0.2i 0"), HasSubstr("nothing but a 0"));
  EXPECT_THAT(StatedIn("w 4 0.5"), HasSubstr("the last variable is 3"));
  EXPECT_THAT(StatedIn("w 1 0.5\nw 1 0.6"), HasSubstr("has another weight on line 2"));
}

std::string ProbabilitiesIn(const std::string& file) {
  const Theory theory = Read("c 1 pump\nc 2 relief valve\np cnf 2 0\n").theory;
  const Source source = Source::Open(file, "probabilities", 1 << 20).value();
  Meter meter;
  const auto weights = ReadProbabilities(source, theory, meter).Finish();
  if (!weights.ok()) return std::string(weights.status().message());
  std::string text;
  for (const auto& [literal, weight] : *weights) {
    absl::StrAppend(&text, EncodedLiteral(theory, literal).value().ToDimacs(), "=", Shown(weight),
                    " ");
  }
  return text;
}

TEST(Probabilities, AreLaidOutAsCostsAre) {
  for (const char* file :
       {"1 0.25\n-2 1e-30\n", "# rates\npump 1/4\n-relief valve 1E-030\n",
        "Name;Probability\npump;0,25\n-relief valve;1,0E-30\n", "pump,25%\n-2,1e-30\n",
        "probability,cost,event\n0.25,7,pump\n1e-30,9,-relief valve\n"}) {
    EXPECT_EQ(ProbabilitiesIn(file), "1=25e-2 -2=1e-30 ") << file;
  }
}

TEST(Probabilities, AreRefusedWithThePlace) {
  EXPECT_THAT(ProbabilitiesIn("pump -0.1\n"),
              HasSubstr("line 1, column 6: the probability \"-0.1\" is negative"));
  EXPECT_THAT(ProbabilitiesIn("pump 0.1\n1 0.2\n"),
              HasSubstr("a probability twice, first on line 1"));
  EXPECT_THAT(ProbabilitiesIn("pump 0.1\n2 high\n"), HasSubstr("is not a number"));
  EXPECT_THAT(ProbabilitiesIn("pump 1e-5000\n"), HasSubstr("is not from 1e-4000"));
  EXPECT_THAT(ProbabilitiesIn("\n"), HasSubstr("the file has no probability"));
}

}  // namespace
}  // namespace modelstream
