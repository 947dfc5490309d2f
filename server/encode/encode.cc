#include "server/encode/encode.h"

#include <utility>
#include <vector>

#include "server/encode/bound.h"
#include "server/encode/costs.h"
#include "server/encode/domains.h"
#include "server/encode/layout.h"
#include "server/encode/relations.h"
#include "server/encode/sources.h"
#include "server/encode/tabulate.h"
#include "server/encode/writer.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Before the Encoding exists, as that takes memory for each value.
absl::Status CheckValueCount(const Network& network, const EncodeLimits& limits) {
  Wide count = 0;
  for (Var var = 0; var < network.num_vars(); ++var) {
    count += BooleansFor(network, var);
  }
  return count <= limits.max_variables ? absl::OkStatus() : TooManyEncodedVariables(limits);
}

void EncodeBoolean(const Formula& boolean, const Encoding& encoding, FormulaWriter& writer) {
  std::vector<Lit> lits;
  const auto translated = [&](std::span<const Lit> original) -> std::span<const Lit> {
    lits.clear();
    for (const Lit lit : original)
      lits.push_back(encoding.LitOf(lit.var(), lit.positive() ? 1 : 0));
    return lits;
  };
  for (size_t i = 0; i < boolean.clauses.size(); ++i) {
    writer.SetSource(ClauseSource::Kind::kClause, i);
    writer.AddClause(translated(boolean.clauses[i]));
  }
  for (size_t i = 0; i < boolean.xors.size(); ++i) {
    writer.SetSource(ClauseSource::Kind::kXor, i);
    writer.AddXor(translated(boolean.xors[i]));
  }
}

// All sums share the edges equally, so that none is encoded worse for coming late.
int64_t EdgesPerSum(const Expressions& graph, const EncodeThresholds& thresholds) {
  constexpr size_t kShortSum = 2;
  constexpr int64_t kLeastShares = 4;
  int64_t sums = 0;
  for (Expr expr = 0; expr < graph.size(); ++expr) {
    const bool is_sum = graph.op(expr) == Op::kSum && graph.operands(expr).size() > kShortSum;
    sums += is_sum ? 1 : 0;
  }
  return thresholds.diagram_edges / std::max(sums, kLeastShares);
}

// Returns the variables that have got an order. See EncodeDomains.
absl::StatusOr<std::vector<bool>> EncodeExpressions(Network& network, std::span<const Claim> claims,
                                                    const LiveValues& live,
                                                    const EncodeThresholds& thresholds,
                                                    Theory& theory, FormulaWriter& writer) {
  Logic logic(writer);
  Integers integers(network.expressions, thresholds, EdgesPerSum(network.expressions, thresholds),
                    logic, theory.linears);
  ExpressionEncoder encoder(network, *theory.encoding, live, integers);
  for (const Claim claim : claims) {
    writer.SetSource(ClauseSource::Kind::kClaim, IndexOf(claim));
    if (writer.ok()) encoder.Require(claim);
  }
  if (network.has_expression_costs() && writer.ok()) {
    RETURN_IF_ERROR(EncodeExpressionCosts(network, encoder, theory, writer));
    if (writer.ok()) network.cost_helpers = CostHelpersOf(network, *theory.encoding, integers);
    writer.SetSource(ClauseSource::Kind::kCostBound);
    if (network.cost_bound && writer.ok()) BoundSoftClauses(theory, *network.cost_bound, integers);
  }
  return encoder.OrderedVariables();
}

// Returns the conjuncts that did not become relations.
std::vector<Claim> TabulateConjuncts(Network& network, const EncodeThresholds& thresholds,
                                     ClauseSources* sources) {
  const std::vector<Claim> conjuncts = ConjunctsOf(network);
  std::vector<Claim> left = Tabulate(conjuncts, thresholds, network);
  if (sources == nullptr) return left;
  auto next = left.begin();
  for (const Claim claim : conjuncts) {
    if (next != left.end() && *next == claim) {
      ++next;
    } else {
      sources->tabulated.push_back(claim);
    }
  }
  return left;
}

absl::StatusOr<Theory> EncodeNetwork(Network network, const EncodeLimits& limits,
                                     ClauseSources* sources) {
  std::erase_if(network.relations, [](const Relation& relation) { return relation.derived; });
  network.cost_helpers.clear();
  network.in_binary = ChooseBinaryVariables(network, limits.thresholds);
  RETURN_IF_ERROR(CheckValueCount(network, limits));
  const std::vector<Claim> claims = TabulateConjuncts(network, limits.thresholds, sources);
  network.tabular = claims.empty() && network.in_binary.empty() && !network.has_expression_costs();

  Theory theory;
  const Encoding& encoding = theory.encoding.emplace(network);
  theory.formula.num_vars = encoding.num_vars();
  theory.weighted = !network.cost_functions.empty() || network.has_expression_costs();
  FormulaWriter writer(theory.formula, limits, sources);
  RETURN_IF_ERROR(EncodeCostFunctions(network, theory, writer));
  const LiveValues live(network, writer);
  RETURN_IF_ERROR(writer.status());
  std::vector<bool> ordered(network.num_vars());
  if (!network.tabular) {
    ASSIGN_OR_RETURN(ordered,
                     EncodeExpressions(network, claims, live, limits.thresholds, theory, writer));
  }
  EncodeDomains(network, encoding, live, ordered, writer);
  EncodeBoolean(network.boolean, encoding, writer);
  EncodeRelations(network, encoding, live, writer);
  if (!network.has_expression_costs()) {
    if (!BoundCanBind(network)) network.cost_bound.reset();
    writer.SetSource(ClauseSource::Kind::kCostBound);
    if (network.cost_bound && writer.ok()) EncodeBound(network, encoding, writer);
  }
  RETURN_IF_ERROR(writer.status());
  writer.FlushSources();
  theory.network = std::move(network);
  return theory;
}

}  // namespace

absl::StatusOr<Theory> Encode(Network network, const EncodeLimits& limits) {
  return EncodeNetwork(std::move(network), limits, nullptr);
}

absl::StatusOr<Theory> EncodeWithSources(Network network, const EncodeLimits& limits,
                                         ClauseSources& sources) {
  return EncodeNetwork(std::move(network), limits, &sources);
}

}  // namespace modelstream
