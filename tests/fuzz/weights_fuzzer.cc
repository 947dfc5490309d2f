// The readers of costs and of probabilities, on a Boolean theory and on a network.

#include "server/formats/weights.h"
#include "server/theory/cost_table.h"
#include "tests/fuzz/checks.h"

namespace modelstream {
namespace {

Theory TheoryOf(const char* text) { return ReadTheory(text, "", std::nullopt, {}).value().theory; }

void CheckWeights(const std::string& bytes, const Theory& theory) {
  const absl::StatusOr<Source> source = Source::Open(bytes, "weights", kFuzzLimits.max_bytes);
  if (!source.ok()) return CheckRefusal(source.status());
  Meter meter;
  const auto probabilities = ReadProbabilities(*source, theory, meter).Finish();
  if (!probabilities.ok()) CheckRefusal(probabilities.status());
  const auto costs = ReadWeights(*source, theory, meter).Finish();
  if (!costs.ok()) return CheckRefusal(costs.status());
  CostTable table;
  for (const auto& [literal, cost] : costs->costs) {
    const Lit lit = EncodedLiteral(theory, literal).value();
    Require(lit.var() < theory.formula.num_vars, "a literal exists");
    Require(table.Add(lit, cost).ok(), "no literal has two costs");
  }
  Require(table.fits(), "the sum fits");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const Theory kBoolean =
      TheoryOf("c 1 road\nc 2 disc brakes\nc 3 -road\nc 4 a,\"b\"\nc 5 #5\np cnf 6 0\n");
  static const Theory kNetwork = TheoryOf(R"(<instance format="XCSP3"><variables>
      <var id="n">-1..3</var> <array id="b" size="[2]">0 1</array>
      <var id="s" type="symbolic">red green blue</var></variables></instance>)");
  CheckWeights(AsString(data, size), kBoolean);
  CheckWeights(AsString(data, size), kNetwork);
  return 0;
}

}  // namespace modelstream
