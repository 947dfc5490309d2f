#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "tests/encode/network_oracle.h"
#include "tests/formats/reading.h"

namespace modelstream::openpsa_test {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Pair;

// `opening` may have attributes.
std::string In(const std::string& opening, const std::string& content) {
  return absl::StrCat("<", opening, ">", content, "</", opening.substr(0, opening.find(' ')), ">");
}

std::string Each(const std::string& before, const std::string& words, const std::string& after) {
  std::string text;
  for (const absl::string_view word : absl::StrSplit(words, ' ', absl::SkipEmpty())) {
    absl::StrAppend(&text, before, word, after);
  }
  return text;
}

std::string Uses(const std::string& names) { return Each("<event name='", names, "'/>"); }
std::string Events(const std::string& names) {
  return Each("<define-basic-event name='", names, "'/>");
}
std::string Floats(const std::string& values) { return Each("<float value='", values, "'/>"); }
std::string Named(const std::string& what, const std::string& name, const std::string& content) {
  return In("define-" + what + " name='" + name + "'", content);
}
std::string Gate(const std::string& name, const std::string& formula) {
  return Named("gate", name, formula);
}
std::string Mef(const std::string& content) { return In("opsa-mef", content); }
std::string OverAbc(const std::string& formula) {
  return Mef(Gate("top", formula) + Events("a b c"));
}
std::string WithProbability(const std::string& expression, const std::string& more = "") {
  return Mef(Gate("top", Uses("a")) + Named("basic-event", "a", expression) + more);
}
std::string WithGroup(const std::string& model, const std::string& members,
                      const std::string& factors, const std::string& more = "") {
  return Mef(Gate("top", Uses("b")) + more +
             In("define-CCF-group name='g' model='" + model + "'",
                In("members", Each("<basic-event name='", members, "'/>")) +
                    In("distribution", Floats("0.1")) + In("factors", factors)));
}
std::string Factors(const std::string& values) {
  return Each("<factor><float value='", values, "'/></factor>");
}

absl::StatusOr<Reading> ReadTree(const std::vector<std::string>& texts,
                                 const TreeOptions& tree = {}, const ReadLimits& limits = {}) {
  std::vector<InputFile> files;
  files.reserve(texts.size());
  for (const std::string& text : texts) files.push_back({text, absl::StrCat(files.size(), ".xml")});
  return ReadFiles(std::move(files), {.tree = tree}, limits);
}

std::string NamesIn(const Theory& theory) {
  std::string text;
  for (Var var = 0; var < theory.num_visible(); ++var) {
    absl::StrAppend(&text, var == 0 ? "" : " ", std::string(theory.names.Of(var)));
  }
  return text;
}

std::map<std::string, double> Probabilities(const Theory& theory) {
  std::map<std::string, double> by_name;
  for (const auto& [lit, weight] : theory.metadata.weights) {
    if (!lit.positive()) continue;
    by_name[std::string(theory.names.Of(lit.var()))] = static_cast<double>(weight.value());
  }
  return by_name;
}

double ValueOf(const std::string& expression, const std::string& more = "") {
  return Probabilities(Read(WithProbability(expression, more)).theory).at("a");
}

auto Near(double value) { return DoubleNear(value, value * 1e-6); }

const std::string kTime = "<system-mission-time/>";

TEST(OpenPsa, HasTheEventsBelowTheTopInDepthFirstOrder) {
  const Reading reading =
      Read("<?xml version='1.0'?><!DOCTYPE opsa-mef><!-- <instance> -->\n" +
           Mef(In("model-data", Events("a b spare c")) + "\n" +
               Named("fault-tree", "T",
                     "<label>A tree</label>" + Gate("g", In("and", Uses("c b"))) + "\n" +
                         Gate("top", "<attributes><attribute name='x' value='y'/></attributes>" +
                                         In("or", "<gate name='g'/><basic-event name='a'/>")))));
  EXPECT_EQ(reading.format, Format::kOpenPsa);
  EXPECT_EQ(NamesIn(reading.theory), "c b a");
  EXPECT_EQ(Solutions(reading.theory), "0,0,1 0,1,1 1,0,1 1,1,0 1,1,1");
  ASSERT_EQ(reading.theory.network->constraints.size(), 1);
  EXPECT_EQ(reading.theory.network->constraints[0].label, "top");
  EXPECT_EQ(reading.theory.network->constraints[0].line, 4);
  EXPECT_TRUE(reading.theory.metadata.needs_weights);
  EXPECT_THAT(reading.theory.metadata.weights, IsEmpty());
  EXPECT_THAT(reading.warnings, IsEmpty());
  EXPECT_EQ(NamesIn(Read(In("open-psa", Gate("t", Uses("caf&#233;")) + Events("café"))).theory),
            "café");
}

// A formula, and its value under each assignment of e0 to e4.
struct RandomFormula {
  std::string text;
  uint32_t table;
};

class RandomTree {
 public:
  static constexpr int kEvents = 5;

  explicit RandomTree(int seed) : random_(seed) {
    for (int event = 0; event < kEvents; ++event) {
      Define("basic-event", absl::StrCat("e", event),
             {"", TableOf([&](int row) { return (row >> event & 1) == 1; })});
    }
    Define("house-event", "on", {"<constant value='true'/>", ~0U});
    Define("house-event", "off", {"", 0});
    for (int gate = Below(6); gate > 0; --gate) Define("gate", absl::StrCat("g", gate), Draw(2));
    Define("gate", "top", Draw(2));
    std::ranges::shuffle(definitions_, random_);
  }

  bool Holds(int row) const { return (references_.back().table >> row & 1) == 1; }

  std::vector<std::string> Files() {
    std::vector<std::string> files(1 + Below(3));
    for (const std::string& definition : definitions_) files[Below(files.size())] += definition;
    for (std::string& file : files) file = Mef(file);
    return files;
  }

 private:
  int Below(int end) { return static_cast<int>(random_() % end); }

  static uint32_t TableOf(const std::function<bool(int)>& holds) {
    uint32_t table = 0;
    for (int row = 0; row < 1 << kEvents; ++row) table |= holds(row) ? 1U << row : 0;
    return table;
  }

  void Define(const std::string& kind, const std::string& name, const RandomFormula& formula) {
    definitions_.push_back(Named(kind, name, formula.text));
    references_.push_back(
        {absl::StrCat("<", Below(2) == 0 ? kind : "event", " name='", name, "'/>"), formula.table});
  }

  RandomFormula Draw(int depth) {
    if (depth == 0 || Below(4) == 0) return references_[Below(references_.size())];
    using Values = const std::vector<bool>&;
    const auto ones = [](Values x) { return std::ranges::count(x, true); };
    const int any = 1 + Below(4);
    const int least = Below(any + 1);
    const int most = least + Below(3);
    const struct {
      std::string opening;
      int arguments;
      std::function<bool(Values)> apply;
    } connectives[] = {
        {"and", any, [&](Values x) { return ones(x) == any; }},
        {"or", any, [&](Values x) { return ones(x) > 0; }},
        {"nand", any, [&](Values x) { return ones(x) < any; }},
        {"nor", any, [&](Values x) { return ones(x) == 0; }},
        {"xor", any, [&](Values x) { return ones(x) % 2 == 1; }},
        {"iff", any,
         [](Values x) { return std::accumulate(x.begin(), x.end(), true, std::equal_to<bool>()); }},
        {"not", 1, [](Values x) { return !x[0]; }},
        {"null", 1, [](Values x) { return x[0]; }},
        {"imply", 2, [](Values x) { return !x[0] || x[1]; }},
        {absl::StrCat("constant value='", least % 2 == 1 ? "true" : "false", "'"), 0,
         [&](Values) { return least % 2 == 1; }},
        {absl::StrCat("atleast min='", least, "'"), any,
         [&](Values x) { return ones(x) >= least; }},
        {absl::StrCat("cardinality min='", least, "' max='", most, "'"), any,
         [&](Values x) { return ones(x) >= least && ones(x) <= most; }}};
    const auto& chosen = connectives[Below(std::size(connectives))];
    std::string text;
    std::vector<uint32_t> tables;
    for (int i = 0; i < chosen.arguments; ++i) {
      const RandomFormula argument = Draw(depth - 1);
      text += argument.text;
      tables.push_back(argument.table);
    }
    return {In(chosen.opening, text), TableOf([&](int row) {
              std::vector<bool> values;
              values.reserve(tables.size());
              for (const uint32_t table : tables) values.push_back((table >> row & 1) == 1);
              return chosen.apply(values);
            })};
  }

  std::mt19937 random_;
  std::vector<std::string> definitions_;
  std::vector<RandomFormula> references_;
};

TEST(OpenPsa, RandomTreesAgreeWithTheirTruthTables) {
  for (int seed = 0; seed < 2000 && !HasFailure(); ++seed) {
    RandomTree tree(seed);
    const std::vector<std::string> files = tree.Files();
    SCOPED_TRACE(testing::PrintToString(files));
    const absl::StatusOr<Reading> reading = ReadTree(files, {.top = "top"});
    ASSERT_TRUE(reading.ok()) << reading.status();
    const Theory& theory = reading->theory;
    const SolutionCosts solutions = SolveEncoding(theory);
    for (int row = 0; row < 1 << RandomTree::kEvents; ++row) {
      std::vector<ValueIndex> values(theory.num_visible());
      for (Var var = 0; var < values.size(); ++var) {
        values[var] = row >> (theory.names.Of(var)[1] - '0') & 1;
      }
      EXPECT_EQ(solutions.contains(values), tree.Holds(row)) << row;
    }
  }
}

TEST(OpenPsa, DepthAndWidthHaveNoLimit) {
  constexpr int kSize = 20'000;
  std::string chain, nest, all, events, parameters;
  for (int i = 0; i < kSize; ++i) {
    const std::string event = absl::StrCat("e", i);
    events += Events(event);
    all += Uses(event);
    chain += Gate(absl::StrCat("g", i),
                  In(i % 2 == 0 ? "and" : "or", Uses(absl::StrCat(event, " g", i + 1))));
    absl::StrAppend(&nest, i % 2 == 0 ? "<and>" : "<or>", Uses(event));
    parameters +=
        Named("parameter", absl::StrCat("p", i), absl::StrCat("<parameter name='p", i + 1, "'/>"));
  }
  for (int i = kSize; i-- > 0;) nest += i % 2 == 0 ? "</and>" : "</or>";
  const std::string last = absl::StrCat("g", kSize);
  for (const std::string& gates :
       {chain + Gate(last, Uses("e0")), Gate("top", nest), Gate("top", In("or", all))}) {
    EXPECT_EQ(Read(Mef(gates + events)).theory.num_visible(), kSize);
  }
  ExpectRefused(Mef(chain + Gate(last, Uses("g0")) + events),
                R"("g11" -> 19988 more -> "g20000" -> "g0")");
  parameters += Named("parameter", absl::StrCat("p", kSize), Floats("0.25"));
  EXPECT_EQ(ValueOf("<parameter name='p0'/>", parameters), 0.25);
}

TEST(OpenPsa, ResolvesPrivateNamesAndPaths) {
  const std::string train = Gate("out", In("or", Uses("pump shared"))) + Events("pump");
  const auto model = [&](const std::string& uses) {
    return Mef(
        Named("fault-tree", "T",
              Gate("top", In("and", Uses(uses))) +
                  In("define-component name='A' role='private'",
                     train + Named("component", "C",
                                   Events("seal") +
                                       "<define-basic-event name='shared' role='public'/>")) +
                  In("define-component name='B' role='private'", train)) +
        Events("pump"));
  };
  EXPECT_EQ(NamesIn(Read(model("A.out T.B.out pump A.C.seal T.A.C.shared")).theory),
            "T.A.pump shared T.B.pump pump T.A.C.seal");
  const std::string inner = Named("component", "C", Gate("top", Uses("a")));
  const std::string outer =
      Named("fault-tree", "T", "<define-basic-event name='a' role='private'/>" + inner);
  EXPECT_EQ(NamesIn(Read(Mef(outer)).theory), "T.a");
  EXPECT_EQ(NamesIn(Read(Mef(outer + Events("a"))).theory), "a");
  ExpectRefused(model("seal"), R"("seal" is private; call it "T.A.C.seal")");
  ExpectRefused(model("A.nothing"), R"(the event "A.nothing" is not defined)");
  EXPECT_EQ(NamesIn(ReadTree({model("pump")}, {.top = "T.B.out"})->theory), "T.B.pump shared");
  ExpectError(ReadTree({model("pump")}, {.top = "out"}).status(), R"(--top: "T.A.out", "T.B.out")");
}

TEST(OpenPsa, ChoosesTheTopGate) {
  const std::string text = Mef(Gate("fire", In("or", Uses("a inner"))) + Gate("flood", Uses("b")) +
                               Gate("inner", Uses("c")) + Events("a b c"));
  ExpectRefused(text, R"(the model has 2 top gates; choose one with --top: "fire", "flood")");
  EXPECT_EQ(NamesIn(ReadTree({text}, {.top = "fire"})->theory), "a c");
  EXPECT_EQ(NamesIn(ReadTree({text}, {.top = "inner"})->theory), "c");
  ExpectError(ReadTree({text}, {.top = "iner"}).status(), R"("flood"; did you mean "inner"?)");
  ExpectRefused(Mef(Events("a")), "the model has no gate");
  ExpectError(ReadTree({"p cnf 0 0"}, {.top = "g"}).status(), "this is not an Open-PSA file");
}

TEST(OpenPsa, ReadsSeveralFiles) {
  const std::string tree = Mef("<include file='data/1.xml'/>" + Gate("top", Uses("a")));
  const std::string data = Mef(Named("basic-event", "a", Floats("0.5")));
  EXPECT_THAT(Probabilities(ReadTree({tree, data})->theory), ElementsAre(Pair("a", 0.5)));
  ExpectError(ReadTree({tree}).status(), R"(give "data/1.xml" too)");
  ExpectError(
      ReadTree({tree, data, data}).status(),
      R"(2.xml: line 1, column 37: "a" is defined twice: it is also the basic event on line 1 of another file)");
  ExpectError(ReadTree({tree, "<instance/>"}).status(),
              "1.xml: line 1, column 2: <instance> is the root");
  ExpectError(ReadTree({tree, data}, {}, {.max_bytes = tree.size() + data.size()}).status(),
              "--max-input-bytes", absl::StatusCode::kResourceExhausted);
}

TEST(OpenPsa, KeepsWrittenProbabilitiesExact) {
  const auto weight = [](const std::string& value) {
    return Read(WithProbability(Floats(value))).theory.metadata.weights.at(0).weight;
  };
  for (const char* word : {"0.3", "1e-003", "+.5", "0", "1", "0.999999999999999999", "7E-400"}) {
    EXPECT_EQ(weight(word), ParseCountingWeight(word)) << word;
  }
}

TEST(OpenPsa, EvaluatesExpressions) {
  const std::string no_value = In("log", Floats("0"));
  const std::pair<std::string, double> cases[] = {
      {In("add", Floats("0.1 0.2 0.7")), 1},
      {In("sub", Floats("1 0.2 0.3")), 0.5},
      {In("div", In("mod", "<int value='17'/>" + Floats("5")) + Floats("2 4")), 0.25},
      {In("mul", In("neg", Floats("0.5")) + In("cos", "<pi/>")), 0.5},
      {In("pow", In("sqrt", Floats("0.25")) + In("ceil", Floats("2.5"))), 0.125},
      {In("mean", In("min", Floats("0.2 0.1")) + In("max", Floats("0.3 0.1"))), 0.2},
      {In("and", In("leq", Floats("1 1")) + In("not", In("gt", Floats("1 2")))), 1},
      {In("or", In("df", Floats("1 1")) + "<bool value='false'/>"), 0},
      {In("ite", In("lt", Floats("1 2")) + Floats("0.3") + no_value), 0.3},
      {In("switch", In("case", Floats("0") + no_value) + In("case", Floats("1 0.4")) + Floats("1")),
       0.4},
      {In("switch", In("case", Floats("0 0.1")) + Floats("0.6")), 0.6},
      {In("exponential", Floats("1e-5") + kTime), 1 - std::exp(-0.0876)},
      {In("exponential", Floats("1e-30 2")), 2e-30},
      {In("GLM", Floats("0.5 1 3 0.25")), 0.25 + 0.25 * std::exp(-1)},
      {In("Weibull", Floats("100 2 10 210")), 1 - std::exp(-4)},
      {In("Weibull", Floats("100 2 10 5")), 0},
      {In("uniform-deviate", Floats("0.1 0.3")), 0.2},
      {In("normal-deviate", Floats("0.3 0.01")), 0.3},
      {In("lognormal-deviate", Floats("0.001 3 0.95")), 0.001},
      {In("lognormal-deviate", Floats("-5 2")), std::exp(-3)},
      {In("gamma-deviate", Floats("2 0.001")), 0.002},
      {In("beta-deviate", Floats("1 3")), 0.25},
      {In("histogram", Floats("0") + In("bin", Floats("0.1 3")) + In("bin", Floats("0.5 1"))),
       0.1125}};
  for (const auto& [expression, value] : cases) {
    EXPECT_THAT(ValueOf(expression), Near(value)) << expression;
  }
}

TEST(OpenPsa, EvaluatesPeriodicTests) {
  const auto down = [](const std::string& arguments) {
    return ValueOf(In("periodic-test", Floats(arguments)));
  };
  EXPECT_THAT(down("0.001 100 500 300"), Near(1 - std::exp(-0.3)));
  EXPECT_THAT(down("0.001 100 50 380"), Near(1 - std::exp(-0.03)));
  EXPECT_THAT(down("0.001 100 50 350"), Near(1 - std::exp(-0.1)));
  EXPECT_THAT(down("0.001 1e9 100 50 380"), Near(down("0.001 100 50 380")));
  // So many tests take no time, and the chain has long settled.
  EXPECT_THAT(down("0.001 0.01 1 0 1000000000000000.5"), Near(down("0.001 0.01 1 0 10000.5")));
  // SCRAM 0.16.2 agrees with these.
  EXPECT_THAT(down("0.0003 0.01 730 0 8760"), Near(0.1920408));
  EXPECT_THAT(down("0.001 0.001 120 100 8760"), Near(0.5146472));
  EXPECT_THAT(down("1e-5 0.002 0.001 730 8700 0.01 70 1 1 0.02 8760"), Near(0.1951105));
  EXPECT_THAT(down("0.0003 0.002 0.001 120 760 0.01 70 0 0.9 0 8760"), Near(0.5895756));
  EXPECT_THAT(down("0.001 0 0.5 730 8759 0.01 70 1 1 0.02 8760"), Near(0.9998445));
  EXPECT_THAT(down("1e-5 0 0.01 120 8700 0 70 0 0.9 0 8760"), Near(1));
}

TEST(OpenPsa, RoundingDoesNotMoveATimeAcrossATest) {
  EXPECT_THAT(ValueOf(In("periodic-test", Floats("0.001 87.6 87.6") + kTime)),
              Near(0.0838727456553458));
  // In tenths of an hour, every time is a whole number and nothing is rounded.
  const auto down = [](int form, int period, int time, const std::string& unit) {
    const std::string per = unit.empty() ? "e-1" : "";
    const auto rate = [&](const char* digits) { return Floats(digits + per); };
    const auto span = [&](int tenths) { return Floats(absl::StrCat(tenths, unit)); };
    std::string arguments = rate("0.001");
    if (form > 5) arguments += rate("0.002");
    if (form > 4) arguments += rate("0.05");
    arguments += span(period) + In("add", span(1) + span(6));
    if (form > 5) arguments += Floats("0.1") + span(3) + Floats(form == 11 ? "1 0.9 0" : "0 0.9 0");
    return ValueOf(In("periodic-test", arguments + span(time)));
  };
  for (const int form : {4, 5, 11, 12}) {
    for (const int period : {11, 73, 876}) {
      for (int test = 0; test < 20; ++test) {
        for (const int time : {7 + test * period, 10 + test * period}) {
          EXPECT_THAT(down(form, period, time, "e-1"), Near(down(form, period, time, "")))
              << form << " " << period << " " << time;
        }
      }
    }
  }
}

TEST(OpenPsa, KeepsTheDigitsOfExtremeProbabilities) {
  const std::pair<std::string, double> cases[] = {
      {In("exponential", Floats("0.005") + kTime), std::exp(-43.8)},
      {In("ite", Floats("1") + "<parameter name='p'/>" + Floats("0")), std::exp(-50)},
      {In("Weibull", Floats("1 2 0 8")), std::exp(-64)},
      {In("GLM", Floats("0.5 1 1e-25 100")), 1e-25},
      {In("periodic-test", Floats("1 100 100 160")), std::exp(-60)},
      {In("periodic-test", Floats("1 1e30 100 100 160")), std::exp(-60)}};
  const std::string parameter = Named("parameter", "p", In("exponential", Floats("1 50")));
  for (const auto& [expression, complement] : cases) {
    const Metadata metadata = Read(WithProbability(expression, parameter)).theory.metadata;
    ASSERT_EQ(metadata.weights.size(), 2) << expression;
    EXPECT_FALSE(metadata.weights[1].lit.positive());
    EXPECT_THAT(static_cast<double>(metadata.weights[1].weight.value()), Near(complement));
  }
  for (const std::string& tiny : {Floats("1e-4500"), In("mul", Floats("1e-2200 1e-2200"))}) {
    EXPECT_THAT(Read(WithProbability(tiny)).warnings, ElementsAre(HasSubstr("counts as 0")));
  }
  EXPECT_THAT(Read(WithProbability(Floats("0"))).warnings, IsEmpty());
}

TEST(OpenPsa, WarnsOfMixedUnitsOfTime) {
  const auto warnings = [](const std::string& rate, const std::string& time,
                           const std::string& use = "") {
    return Read(WithProbability(
                    In("exponential", "<parameter name='r' " + use + "/><parameter name='t'/>"),
                    In("define-parameter name='r' " + rate, Floats("0.01")) +
                        In("define-parameter name='t' " + time, Floats("10"))))
        .warnings;
  };
  const auto mixed = ElementsAre(HasSubstr("units are not converted"));
  EXPECT_THAT(warnings("unit='years-1'", "unit='hours'"),
              ElementsAre(HasSubstr(R"("t" is in "hours", but "r" is in "years-1")")));
  EXPECT_THAT(warnings("unit='hours-1'", "unit='years'"), mixed);
  EXPECT_THAT(warnings("unit='fit'", "unit='hours'"), mixed);
  EXPECT_THAT(warnings("", "unit='hours'", "unit='years-1'"), mixed);
  EXPECT_THAT(warnings("unit='years-1'", "unit='years'"), IsEmpty());
  EXPECT_THAT(warnings("unit='float'", "unit='years'"), IsEmpty());
}

TEST(OpenPsa, IgnoresNoAttributeInSilence) {
  const std::string model = Mef(
      Gate("top", In("or", Uses("a b h"))) + Named("house-event", "h", "<constant value='true'/>") +
      Named("parameter", "p", In("ite", "<bool value='true'/>" + kTime + Floats("1"))) +
      Named("basic-event", "a",
            In("switch", In("case", "<parameter name='p'/><int value='1'/>") + Floats("0"))) +
      In("define-CCF-group name='g' model='MGL'",
         In("members", "<basic-event name='b'/><basic-event name='c'/>") +
             In("distribution", Floats("0.1")) + In("factors", Factors("0.1"))) +
      Named("fault-tree", "T", Named("component", "C", "")) + In("model-data", ""));
  for (size_t at = 0; at != model.npos; at = model.find('<', at + 1)) {
    if (model[at + 1] == '/') continue;
    const size_t end = model.find_first_of(" />", at);
    const std::string tag = model.substr(at + 1, end - at - 1);
    SCOPED_TRACE(tag);
    const auto with = [&](const char* attributes) {
      return std::string(model).insert(end, attributes);
    };
    EXPECT_THAT(Read(with(" xmlns='a' xmlns:xsi='b' xsi:type='c' id='d'")).warnings, IsEmpty());
    const std::string subject = R"(the attribute "rol" of <)" + tag + "> is ";
    if (tag == "opsa-mef" || tag == "define-fault-tree" || tag == "define-component" ||
        tag == "model-data") {
      EXPECT_THAT(Read(with(" rol='private'")).warnings,
                  ElementsAre(HasSubstr(subject + "ignored")));
    } else {
      ExpectRefused(with(" rol='private'"), subject + "not supported");
    }
  }
  const auto beta = [](const std::string& level) {
    return WithGroup("beta-factor", "a b c", In("factor level='" + level + "'", Floats("0.1")));
  };
  EXPECT_EQ(Probabilities(Read(beta("2")).theory), Probabilities(Read(beta("3")).theory));
  ExpectRefused(beta("banana"), "expected a whole number");
  ExpectRefused(beta("1"), "has level 1");
  ExpectRefused(OverAbc("<basic-event name='a' type='gate'/>"), R"(cannot have the type "gate")");
  ExpectRefused(WithGroup("MGL", "a b'\ttype='gate", Factors("0.1")), "only a basic event can");
  ExpectRefused(WithProbability("<int value='0.5'/>"), "expected a whole number in <int>");
  ExpectRefused(Mef("<define-basic-event name='a' name='b'/>"), "is given twice");
  ExpectRefused(Mef("<define-fault-tree name='a' name='b'/>"), "is given twice");
}

TEST(OpenPsa, EachIncludeNeedsAFileOfItsOwn) {
  const auto including = [](const std::string& paths) {
    return Each("<include file='", paths, "'/>");
  };
  const auto read = [&](const std::string& paths, std::vector<InputFile> files) {
    files.push_back({Mef(including(paths) + Gate("top", Uses("a")) + Events("a")), "m/top.xml"});
    return ReadFiles(std::move(files), {}, {}).status();
  };
  const std::string empty = Mef("");
  ExpectError(read("sub/top.xml", {}), R"(give "sub/top.xml" too)");
  ExpectError(read("top.xml", {}), "names the file that it is in");
  ExpectError(read("a/d.xml b/d.xml", {{empty, "d.xml"}}), R"(give "b/d.xml" too)");
  ExpectError(read("a/d.xml b/d.xml", {{empty, "m/b/d.xml"}}), R"(give "a/d.xml" too)");
  EXPECT_TRUE(read("sub/top.xml", {{empty, "top.xml"}}).ok());
  EXPECT_TRUE(read("a/d.xml b/d.xml", {{empty, "d.xml"}, {empty, "d.xml.gz"}}).ok());
  EXPECT_TRUE(
      read("d.xml ./d.xml a/e.xml", {{empty, "d.xml"}, {Mef(including("../d.xml")), "m/a/e.xml"}})
          .ok());
}

TEST(OpenPsa, TakesTheMissionTime) {
  const std::string rate = "<parameter name='rate' unit='hours-1'/>";
  const auto model = [&](const std::string& use, const std::string& unit) {
    return WithProbability(In("exponential", use + kTime),
                           In("define-parameter name='rate' unit='" + unit + "'", Floats("0.01")));
  };
  EXPECT_THAT(Probabilities(ReadTree({model(rate, "hours-1")}, {.mission_time = 100})->theory),
              ElementsAre(Pair("a", Near(1 - std::exp(-1)))));
  ExpectRefused(model(rate, "fit"), R"(asks for "hours-1", but the value is in "fit")");
  EXPECT_THAT(Read(model("<parameter name='rate'/>", "years-1")).warnings,
              ElementsAre(HasSubstr("units are not converted")));
  EXPECT_THAT(ReadTree({OverAbc(Uses("a"))}, {.mission_time = 1})->warnings,
              ElementsAre(HasSubstr("the mission time changes nothing")));
  for (const double time : {-1.0, std::nan("")}) {
    ExpectError(ReadTree({OverAbc(Uses("a"))}, {.mission_time = time}).status(), "from 0 up");
  }
}

TEST(OpenPsa, ExpandsCommonCauseGroups) {
  const auto causes = [](const std::string& model, const std::string& factors) {
    return Probabilities(Read(WithGroup(model, "a b c", factors)).theory);
  };
  const auto are = [](double one, double two, double three) {
    return ElementsAre(Pair("[a+b+c]", Near(three)), Pair("[a+b]", Near(two)),
                       Pair("[b+c]", Near(two)), Pair("[b]", Near(one)));
  };
  EXPECT_THAT(causes("beta-factor", Factors("0.2")),
              ElementsAre(Pair("[a+b+c]", Near(0.02)), Pair("[b]", Near(0.08))));
  EXPECT_THAT(causes("MGL", Factors("0.2 0.3")), are(0.08, 0.007, 0.006));
  EXPECT_THAT(
      causes("MGL", In("factor level='3'", Floats("0.3")) + In("factor level='2'", Floats("0.2"))),
      are(0.08, 0.007, 0.006));
  EXPECT_THAT(causes("alpha-factor", Factors("0.8 0.15 0.05")), are(0.064, 0.012, 0.012));
  EXPECT_THAT(causes("phi-factor", Factors("0.8 0.15 0.05")), are(0.08, 0.015, 0.005));
  EXPECT_EQ(causes("MGL", Factors("0.2")).size(), 3);

  const Reading both = *ReadTree(
      {WithGroup("beta-factor", "a b", Factors("0.2"),
                 Gate("both", In("and", Uses("a b"))) + Named("basic-event", "a", Floats("1")))},
      {.top = "both"});
  EXPECT_EQ(NamesIn(both.theory), "[a] [a+b] [b]");
  EXPECT_EQ(Solutions(both.theory), "0,1,0 0,1,1 1,0,1 1,1,0 1,1,1");
  EXPECT_THAT(both.warnings, ElementsAre(HasSubstr("takes the group's distribution")));

  ExpectRefused(WithGroup("MGL", "a b", Factors("0.1 0.1")), "one more than the members allow");
  ExpectRefused(WithGroup("MGL", "a b c", In("factor level='3'", Floats("0.1"))), "has level 3");
  ExpectRefused(WithGroup("MGL", "b", Factors("0.1")), "needs at least two");
  ExpectRefused(WithGroup("MGL", "b b", Factors("0.1")), R"(group "g" already)");
  ExpectRefused(WithGroup("MGL", "a b", Factors("2")), R"(the factor of "g" is 2)");
  ExpectRefused(WithGroup("phi-factor", "a b", Factors("0.5 0.4")), "sum to 1");
  ExpectRefused(WithGroup("gamma", "a b", Factors("0.1")), "expected beta-factor, MGL");
}

TEST(OpenPsa, NamesWhatItDoesNotEvaluate) {
  const auto with = [](const std::string& more) { return WithProbability(Floats("0.1"), more); };
  EXPECT_THAT(
      Read(with(Named("event-tree", "e", "<initial-state/>") + Named("initiating-event", "i", "") +
                Named("alignment", "p", "") + Named("extern-library", "l", "")))
          .warnings,
      ElementsAre(HasSubstr("event trees"), HasSubstr("alignments"), HasSubstr("extern")));
  const Reading external = Read(WithProbability(In("extern-function name='f'", Floats("1"))));
  EXPECT_THAT(external.theory.metadata.weights, IsEmpty());
  EXPECT_THAT(external.warnings, ElementsAre(HasSubstr(R"(the probability of "a" is missing)")));
  ExpectRefused(with(Named("substitution", "s", "")), "<define-substitution> is not supported");
  ExpectRefused(with("<xi:include href='more.xml'/>"), R"(give "more.xml" too)");
  ExpectRefused(with("<define-markov-chain/>"),
                "<define-markov-chain> is not supported in <opsa-mef>");
  ExpectRefused("<!DOCTYPE opsa-mef [<!ENTITY p '0.1'>]>" + WithProbability(Floats("&p;")),
                "no entity is expanded");
}

TEST(OpenPsa, SaysWhatIsWrong) {
  const std::pair<std::string, std::string> cases[] = {
      {OverAbc(Uses("d")), R"(line 1, column 48: the event "d" is not defined)"},
      {OverAbc("<gate name='a'/>"), R"("a" is a basic event, not a gate)"},
      {OverAbc("<event name='a' type='house-event'/>"), "not a house event"},
      {OverAbc("<event name='a' negated='true'/>"), R"("negated" of <event> is not supported)"},
      {OverAbc(In("event name='a'", Uses("b"))), "<event> takes 0 arguments"},
      {OverAbc(Uses("top")), R"(the gates form a cycle: "top" -> "top")"},
      {Mef(Gate("top", Uses("a")) + Gate("g", Uses("h")) + Gate("h", Uses("g")) + Events("a")),
       R"("g" -> "h" -> "g")"},
      {OverAbc(""), "<define-gate> needs a formula"},
      {OverAbc(Uses("a b")), "<event> is one too many"},
      {OverAbc("<and/>"), "<and> takes at least 1 argument, but has 0"},
      {OverAbc(In("not", Uses("a b"))), "<not> takes 1 argument, but has 2"},
      {OverAbc(In("or", "a")), R"(expected an element, found "a")"},
      {OverAbc(In("pand", Uses("a b"))), "<pand> is not a connective"},
      {OverAbc(In("atleast", Uses("a b"))), R"(needs the attribute "min")"},
      {OverAbc(In("atleast min='-1'", Uses("a b"))), "expected a whole number"},
      {OverAbc(In("cardinality min='2' max='1'", Uses("a b"))), "a min above its max"},
      {OverAbc("<constant value='yes'/>"), "expected true or false"},
      {Mef(Gate("a", Uses("b")) + Events("a b")), R"("a" is defined twice)"},
      {Mef(Gate("top", Uses("h")) + Named("house-event", "h", Floats("1"))), "write <constant>"},
      {WithProbability("\n" + Floats("1.5")), R"(line 2, column 2: the probability of "a" is 1.5)"},
      {WithProbability(Floats("-1e-30")), "not between 0 and 1"},
      {WithProbability(Floats("0,5")), R"(expected a number, found "0,5")"},
      {WithProbability(Floats("nan")), "expected a number"},
      {WithProbability(Floats("1e99999")), "out of range"},
      {WithProbability(In("div", Floats("1 0"))), "<div> needs divisors other than 0"},
      {WithProbability(In("exponential", Floats("-1 1"))), "<exponential> needs a rate"},
      {WithProbability(In("periodic-test", Floats("1 0 1 1"))), "a positive period"},
      {WithProbability(In("periodic-test", Floats("1 1 1 1 1 1"))), "takes 4, 5 or 11"},
      {WithProbability(In("switch", Floats("1 0.5 0.5"))), "<switch> takes cases"},
      {WithProbability(In("histogram", Floats("0 1 1"))), "and then bins"},
      {WithProbability(In("add", In("bin", Floats("0 1")))), "<bin> belongs in <histogram>"},
      {WithProbability("<parameter name='p'/>"), R"(the parameter "p" is not defined)"},
      {WithProbability("", Named("parameter", "p", In("neg", "<parameter name='p'/>"))),
       R"(the parameters form a cycle: "p" -> "p")"},
      {OverAbc(Uses("a")).substr(0, 50), "the XML is malformed"},
      {"<feature_model name='x'><feature_tree>:r a", "SXFM"}};
  for (const auto& [text, cause] : cases) ExpectRefused(text, cause);
  EXPECT_THAT(Read(OverAbc(In("atleast min='3'", Uses("a b")))).warnings,
              ElementsAre(HasSubstr("never holds")));
}

TEST(OpenPsa, KeepsTheLimits) {
  const auto expect = [](const std::string& text, const ReadLimits& limits, const char* flag) {
    ExpectError(ReadTree({text}, {}, limits).status(), flag, absl::StatusCode::kResourceExhausted);
  };
  expect(OverAbc(In("or", Uses("a b c"))), {.max_variables = 2}, "--max-variables");
  expect(Mef(Named("fault-tree", "T", Named("component", "C", ""))), {.max_nesting = 1},
         "--max-nesting");
  std::string members = "b", factors;
  for (int i = 0; i < 60; ++i) {
    absl::StrAppend(&members, " m", i);
    factors += Factors("0.1");
  }
  expect(WithGroup("MGL", members, factors), {.max_table_cells = 100'000}, "--max-table-cells");
  for (int i = 60; i < 2000; ++i) absl::StrAppend(&members, " m", i);
  EXPECT_EQ(NamesIn(Read(WithGroup("beta-factor", members, Factors("0.1"))).theory), "[b] [g.all]");
}

}  // namespace
}  // namespace modelstream::openpsa_test
