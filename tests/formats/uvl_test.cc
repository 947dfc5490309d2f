#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_cat.h"
#include "tests/formats/products.h"
#include "tests/formats/reading.h"

namespace modelstream {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::SizeIs;

std::vector<std::string> UvlProducts(const std::string& text) {
  const Reading reading = Read(text);
  EXPECT_EQ(reading.format, Format::kUvl);
  EXPECT_THAT(reading.warnings, IsEmpty());
  return Products(reading.theory);
}

// For a model with a typed feature that may be missing.
std::vector<std::string> WarnedProducts(const std::string& text) {
  const Reading reading = Read(text);
  EXPECT_THAT(reading.warnings, ElementsAre(HasSubstr("as well when you ask about it")));
  return Products(reading.theory);
}

// The lines are those of one group below the root R.
std::string UvlModel(const std::string& group, const std::vector<std::string>& lines,
                     const std::string& rules = "") {
  std::string text = "features\n R\n  " + group + "\n";
  for (const std::string& line : lines) absl::StrAppend(&text, "   ", line, "\n");
  return text + "constraints\n " + rules;
}

std::vector<std::string> WithRule(const std::string& rule) {
  return UvlProducts(UvlModel("optional", {"A {p 2.5, s 'x', f}", "B {p 4, in {q -1}}"}, rule));
}

absl::StatusOr<Reading> ReadUvlFiles(std::vector<InputFile> files, const ReadLimits& limits = {}) {
  return ReadFiles(std::move(files), {}, limits);
}

TEST(Uvl, Groups) {
  const std::vector<std::string> three = {"A", "B", "C"};
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", three)), ElementsAre("R A B C"));
  EXPECT_THAT(UvlProducts(UvlModel("alternative", three)), ElementsAre("R A", "R B", "R C"));
  EXPECT_THAT(UvlProducts(UvlModel("[2]", three)), ElementsAre("R A B", "R A C", "R B C"));
  EXPECT_THAT(UvlProducts(UvlModel("optional", three)), SizeIs(8));
  EXPECT_THAT(UvlProducts(UvlModel("or", three)), SizeIs(7));
  EXPECT_THAT(UvlProducts(UvlModel("[2..*]", three)), SizeIs(4));
  EXPECT_THAT(UvlProducts(UvlModel("[0..1]", three)), SizeIs(4));
  EXPECT_THAT(UvlProducts(UvlModel("[4..9]", three)), IsEmpty());
}

TEST(Uvl, UntidyFiles) {
  EXPECT_THAT(
      UvlProducts(
          "// a shop\nnamespace a.\"b c\"\ninclude\n\tBoolean.group-cardinality\n\tArithmetic.*\n\n"
          "features // tree\n\t\"R 1.0\" {abstract,\n note \"two\nlines, \\\"so\\\"\", v [1, [2], "
          "{a 1}],}\t\n"
          "// margin\n        or\n\t\t\t/* c */ 3G {}\n/* long\n comment */\n            Größe\n"
          "constraints\n3G => (\n!Größe) // why\n  "),
      ElementsAre("R 1.0 3G", "R 1.0 Größe"));
  EXPECT_THAT(UvlProducts(UvlModel("or", {"sum", "Integer"}, "sum & !Integer")),
              ElementsAre("R sum"));
  EXPECT_THAT(Read("features\n R\n  or\n").warnings, ElementsAre(HasSubstr("has no features")));
  EXPECT_EQ(Read("features\nR\n", "m.uvl.gz").format, Format::kUvl);
  EXPECT_EQ(Read("features & imports\n").format, Format::kText);
}

TEST(Uvl, Precedence) {
  EXPECT_EQ(WithRule("!A & B | A"), WithRule("((!A) & B) | A"));
  EXPECT_EQ(WithRule("A | B => A & B"), WithRule("(A | B) => (A & B)"));
  EXPECT_THAT(WithRule("A => B <=> B"), ElementsAre("R A", "R A B", "R B"));
  EXPECT_THAT(WithRule("!sum(p) > 3"), ElementsAre("R", "R A"));
  EXPECT_THAT(WithRule("10 - 2 * 3 - -1 + 8 / 2 / 4 == 6"), SizeIs(4));
  EXPECT_EQ(WithRule("A requires B\n B excludes A"), WithRule("!A"));
  const Reading chain = Read(UvlModel("optional", {"A", "B"}, "A => B => false"));
  EXPECT_THAT(Products(chain.theory), ElementsAre("R A"));
  EXPECT_THAT(chain.warnings, ElementsAre(HasSubstr("(A => B) => C")));
}

TEST(Uvl, ArithmeticOnAttributesIsExact) {
  EXPECT_THAT(WithRule("A.p + B.p == 6.5"), ElementsAre("R A B"));
  EXPECT_THAT(WithRule("sum(p) <= 2.5"), ElementsAre("R", "R A"));
  EXPECT_THAT(WithRule("sum(B, p) == 0 & sum(p, B) == 0"), ElementsAre("R", "R A"));
  EXPECT_THAT(WithRule("avg(p) <= 3.25"), ElementsAre("R A", "R A B"));
  EXPECT_THAT(WithRule("A.p / B.in.q == -2.5"), ElementsAre("R A B"));
  EXPECT_THAT(WithRule("B.p / 3 * 3 == 4"), ElementsAre("R A B", "R B"));
  EXPECT_THAT(WithRule("floor(A.p) == 2 & ceil(A.p) == 3 & floor(-A.p) == -3"), SizeIs(2));
  EXPECT_THAT(WithRule("A.s == 'x' & len(A.s) == 1 & A.f & A + B == 1"), ElementsAre("R A"));
  EXPECT_THAT(
      UvlProducts(UvlModel("optional", {"A {constraint A => B}", "B {constraints [B => A, R]}"})),
      ElementsAre("R", "R A B"));
}

TEST(Uvl, TypedFeatures) {
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", {"Integer n"}, "1.5 < n & n <= 4\n n != 3")),
              ElementsAre("R n=2", "R n=4"));
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", {"Integer n {values [8, -2, 16], max 10}"})),
              ElementsAre("R n=-2", "R n=8"));
  for (const char* bounds : {"n >= 1 & n <= 2", "n => n == 1 | n == 2", "!(n < 1 | n > 2)"}) {
    EXPECT_THAT(WarnedProducts(UvlModel("optional", {"Integer n"}, bounds)),
                ElementsAre("R n n.value=1", "R n n.value=2", "R n.value=1"))
        << bounds;
  }
  EXPECT_THAT(
      WarnedProducts(UvlModel("optional", {"Integer n {min 1, max 2}", "A"}, "A & n + A == 1")),
      ElementsAre("R n.value=1 A"));
  EXPECT_THAT(WarnedProducts(UvlModel("optional", {"Integer n"}, "n > 1 & n < 0")),
              ElementsAre("R n.value=-1"));
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", {"String c", "String d {values ['red', 'tan']}"},
                                   "c == 'red' | c == 'navy'\n c != d & len(c) == 3")),
              ElementsAre("R c=red d=tan"));
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", {"A cardinality [2..3]", "B cardinality [1..1]"})),
              ElementsAre("R A=2 B", "R A=3 B"));

  const Reading free = Read(UvlModel("optional", {"Real x"}));
  EXPECT_THAT(Products(free.theory), ElementsAre("R", "R x"));
  EXPECT_THAT(free.warnings, ElementsAre(HasSubstr("only whether it is selected")));
  ExpectRefused(UvlModel("optional", {"Integer n"}, "n > 0"),
                "line 4, column 12: the Integer feature \"n\" needs");
  ExpectRefused(UvlModel("optional", {"Integer n", "A"}, "A => n > 0 & n < 3"), "upper bound");
  ExpectRefused(UvlModel("optional", {"Real x"}, "x > 0 & x < 1"), "the Real feature \"x\"");
  ExpectRefused(UvlModel("optional", {"String s"}, "s != 'a'"), "the String feature \"s\"");
  ExpectRefused(UvlModel("optional", {"A cardinality [1..2]", " or", "  B"}),
                "the cardinality of \"A\"");
  ExpectRefused(UvlModel("optional", {"A cardinality [1..*]"}), "the cardinality of \"A\"");
}

TEST(Uvl, RulesBoundOnlyTheOpenSidesOfADomain) {
  const auto domain = [](const std::string& feature, const std::string& rules) {
    return *DomainOf(Read(UvlModel("mandatory", {feature}, rules)).theory, 1);
  };
  EXPECT_EQ(domain("Integer n {min 1, max 9}", "n >= 2 & n <= 5").range, (Range{1, 9}));
  EXPECT_EQ(domain("Integer n {min 1}", "n >= 2 & n <= 5").range, (Range{1, 5}));
  EXPECT_EQ(domain("Integer n {max 9}", "n >= 2 & n <= 5").range, (Range{2, 9}));
  EXPECT_EQ(domain("Integer n {min 5}", "n < 3").range, (Range{5, 5}));
  EXPECT_EQ(domain("Integer n", "n >= 7 & n <= 5").range, (Range{5, 7}));
  EXPECT_THAT(domain("String c {values ['red', 'tan', 'red']}", "c != 'tan'").symbols,
              ElementsAre("red", "tan"));
  EXPECT_THAT(domain("String c", "c == 'a' & c == 'b'").symbols, ElementsAre("a", "b"));
  EXPECT_THAT(WarnedProducts(UvlModel("optional", {"Integer n {min 1, max 9}"}, "n == 5")),
              ElementsAre("R n n.value=5", "R n.value=1"));
}

TEST(Uvl, OneRuleBoundsSeveralFeatures) {
  EXPECT_THAT(WarnedProducts(UvlModel("optional", {"P", " mandatory", "  Integer w", "  Integer h"},
                                      "P => (w > 0 & w < 4 & h > 0 & h < 3)")),
              SizeIs(7));
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", {"Integer n", "String c"},
                                   "n == 1 & c == 'a' | n == 3 & c == 'b'")),
              ElementsAre("R n=1 c=a", "R n=3 c=b"));
}

TEST(Uvl, AFeatureWithNoCopyIsNotSelected) {
  const auto with = [](const std::string& rule) {
    return UvlProducts(UvlModel("mandatory", {"A cardinality [0..2] {f}"}, rule));
  };
  EXPECT_THAT(with("!A"), ElementsAre("R A=0"));
  for (const char* rule : {"A", "A >= 1", "A.f"})
    EXPECT_THAT(with(rule), ElementsAre("R A=1", "R A=2")) << rule;
  const std::vector<std::string> below = {"P", " mandatory", "  A cardinality [0..2]"};
  EXPECT_THAT(WarnedProducts(UvlModel("optional", below, "!A")),
              ElementsAre("R A.count=1", "R P A.count=1"));
  EXPECT_THAT(WarnedProducts(UvlModel("optional", below, "A >= 2")),
              ElementsAre("R A.count=1", "R P A A.count=2"));
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", {"A cardinality [0..1]", " optional", "  B"})),
              ElementsAre("R", "R A", "R A B"));
  EXPECT_THAT(UvlProducts(UvlModel("optional", {"A cardinality [0]"})), ElementsAre("R"));
  EXPECT_THAT(UvlProducts(UvlModel("mandatory", {"Integer n cardinality [1] {values [2, 4]}"})),
              ElementsAre("R n=2", "R n=4"));
}

TEST(Uvl, AStringMayEndInABackslash) {
  const std::vector<std::string> lines = {R"(A {dir 'C:\', p 1, all ['\', "D:\" ]})",
                                          R"(B {note "a \"b\", c", s 'it\'s', dir 'D:\\', p 2})"};
  EXPECT_THAT(UvlProducts(UvlModel("or", lines, R"((A.dir == 'C:\' & sum(p) == 3))")),
              ElementsAre("R A B"));
}

TEST(Uvl, EachEdgeGroupAndRuleIsALabelledConstraint) {
  EXPECT_THAT(LabelledLines(Read("features\n R\n  mandatory\n   A\n  [1..*]\n   \"b c\"\n   "
                                 "D\nconstraints\n D  =>/* no */!A // x\n")
                                .theory),
              ElementsAre("2: root R", "4: A => R", "4: R => A", "5: R => [1..*](\"b c\", D)",
                          "6: \"b c\" => R", "7: D => R", "9: D => !A"));
}

TEST(Uvl, Metadata) {
  const Metadata metadata =
      Read(UvlModel("mandatory", {"A {abstract, price 1.25, size 'big', note 'n'}",
                                  "B {abstract false, price '3', size 2}",
                                  "Integer n {values [1, 2, 3], price -1}"}))
          .theory.metadata;
  EXPECT_THAT(metadata.abstract, ElementsAre(1));
  ASSERT_THAT(metadata.attributes, SizeIs(2));
  EXPECT_EQ(metadata.attributes[0].scale, 2);
  std::string prices;
  for (const auto [lit, cost] : metadata.attributes[0].values)
    absl::StrAppend(&prices, lit.ToDimacs(), ":", cost, " ");
  EXPECT_EQ(prices, "1:-100 2:125 3:300 ");
  EXPECT_THAT(metadata.attributes[1].fault,
              HasSubstr("line 4, column 29: \"big\" is not a number"));
}

TEST(Uvl, Refusals) {
  ExpectRefused("namespace N\n", "has no features");
  ExpectRefused("features\n R\n  A\n", "line 3, column 3: \"A\" must be indented below a group");
  ExpectRefused("features\n R\n or\n  A\n", "must be indented below a feature");
  ExpectRefused("features\n R\n S\n", "second root");
  ExpectRefused("features\n R\n  or\n    A\n     or\n        B\n\tC\n", "width of a tab");
  ExpectRefused(UvlModel("or", {"A", "A"}), "already in the tree, on line 4");
  ExpectRefused(UvlModel("or", {"Wi-Fi"}), "needs double quotes");
  ExpectRefused(UvlModel("or", {"A {p 1, p 2}"}), "two values");
  ExpectRefused(UvlModel("or", {"A {n 'x}", "B {n 'y'}"}), "line 5");
  ExpectRefused(UvlModel("[3..1]", {"A"}), "is empty");
  const std::vector<std::pair<const char*, const char*>> rules = {
      {"Racks", "no feature \"Racks\"; did you mean \"Rack\""},
      {"Rack.q > 1", "has no attribute \"q\""},
      {"sum(q) > 1", "no feature has the attribute"},
      {"Rack.p", "expected a condition"},
      {"Rack =>", "found the end of the line"},
      {"(Rack", "the bracket on line 6"},
      {"Rack)", "found \")\""},
      {"1 < 2 < 3", "cannot be chained"},
      {"Rack /* x", "never closed"},
      {"'a' < 1", "expected a number"},
      {"max(Rack)", "is no function"},
      {"Rack.p * 9223372036854775807 > 1", "overflow"}};
  for (const auto& [rule, cause] : rules)
    ExpectRefused(UvlModel("or", {"Rack {p 2}"}, rule), cause);
}

TEST(Uvl, DepthNeedsNoStack) {
  constexpr int kDepth = 50'000;
  std::string rule(kDepth, '(');
  rule += "A";
  for (int i = 0; i < kDepth; ++i) rule += " | !!B)";
  EXPECT_THAT(WithRule(rule), SizeIs(3));
  EXPECT_LT(LabelledLines(Read(UvlModel("or", {"A", "B"}, rule)).theory).back().size(), 220);

  std::string tree = "features\n";
  for (size_t i = 0; i < 1000; ++i) {
    absl::StrAppend(&tree, std::string(2 * i + 1, ' '), "F", i, "\n", std::string(2 * i + 2, ' '),
                    "mandatory\n");
  }
  EXPECT_EQ(Read(tree).theory.num_visible(), 1000);
  ExpectError(ReadTheory(UvlModel("or", {"A {v " + std::string(kDepth, '[')}), "", std::nullopt, {})
                  .status(),
              "--max-nesting", absl::StatusCode::kResourceExhausted);
}

TEST(Uvl, Imports) {
  const InputFile bike{
      "imports\n parts.Wheel as front\n parts.Wheel as back\n" +
          UvlModel("mandatory", {"front.Wheel {p 7}", "back.Wheel", " optional", "  Guard"},
                   "front.Hub.Disc => back.Hub.Disc & Guard\n sum(p) <= 14"),
      "shop/Bike.uvl"};
  const InputFile wheel{
      "imports\n Hub\nfeatures\n Wheel {p 1}\n  optional\n   Hub.Disc\nconstraints\n sum(p) > 0\n",
      "shop/parts/Wheel.uvl"};
  const InputFile hub{"namespace Hub\nfeatures\n Disc {p 3}\n", "any name"};
  for (const auto& files : {std::vector{bike, wheel, hub}, std::vector{hub, wheel, bike}}) {
    const absl::StatusOr<Reading> reading = ReadUvlFiles(files);
    ASSERT_TRUE(reading.ok()) << reading.status();
    EXPECT_THAT(Products(reading->theory), SizeIs(5));
    EXPECT_THAT(Products(reading->theory),
                testing::Contains("R front.Wheel front.Hub.Disc back.Wheel back.Hub.Disc Guard"));
    EXPECT_THAT(LabelledLines(reading->theory), testing::Contains("8: back: sum(p) > 0"));
  }
  ExpectError(ReadUvlFiles({bike, hub}).status(), "\"parts/Wheel.uvl\" was not handed over");
  ExpectError(ReadUvlFiles({wheel, hub, {"features\n X\n", "x.uvl"}}).status(),
              "x.uvl: no file imports this one");
  ExpectError(ReadUvlFiles({wheel, hub, hub}).status(), "several of the files");
  ExpectError(ReadUvlFiles({wheel, {"features\n Rim\n  or\n   Disc\n", "Hub.uvl"}}).status(),
              "is not the root");
  ExpectError(
      ReadUvlFiles({wheel, {"imports\n Wheel\nfeatures\n Disc\n  or\n   Wheel.Wheel\n", "Hub.uvl"}})
          .status(),
      "form a cycle");
}

TEST(Uvl, ImportsThatMultiplyMeetTheLimit) {
  std::vector<InputFile> files = {{"features\n R\n", "f60.uvl"}};
  for (int i = 0; i < 60; ++i) {
    files.push_back({absl::StrCat("imports\n f", i + 1, " as a\n f", i + 1, " as b\n",
                                  UvlModel("or", {"a.R", "b.R"})),
                     absl::StrCat("f", i, ".uvl")});
  }
  ExpectError(ReadUvlFiles(files, {.max_table_cells = 1'000'000}).status(), "--max-table-cells",
              absl::StatusCode::kResourceExhausted);
}

}  // namespace
}  // namespace modelstream
