#include "server/explain/trace.h"

#include <algorithm>
#include <utility>

#include "server/sessions/switches.h"
#include "server/solving/simplify.h"
#include "server/theory/mentions.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr int64_t kStepsPerCopiedLiteral = 2;
constexpr int64_t kStepsPerEncodedLiteral = 20;

// Orders breaches so that the least is the best one to show.
using Rank = uint64_t;
constexpr Rank kUnreadable = Rank{1} << 32;
constexpr Rank kNoRank = UINT64_MAX;

void Lower(Rank& rank, Rank other) { rank = std::min(rank, other); }

// The encoder gives a helper to an expression that has two uses, even if one is dead. So those that
// only the removed roots needed lose their operands. What a reader left unused stays as it is.
Expressions WithoutRemoved(const Expressions& graph, std::span<const Expr> all,
                           std::vector<Expr> kept) {
  const std::vector<bool> used = graph.Below(all);
  for (Expr expr = 0; expr < graph.size(); ++expr) {
    if (!used[expr]) kept.push_back(expr);
  }
  const std::vector<bool> needed = graph.Below(kept);
  Expressions rest{.nodes = graph.nodes, .number_lists = graph.number_lists};
  for (Expr expr = 0; expr < graph.size(); ++expr) {
    const std::span<const Expr> operands = graph.operands(expr);
    rest.operand_lists.Add(needed[expr] ? operands : operands.first(0));
    if (!needed[expr] && !operands.empty()) rest.nodes[expr].op = Op::kAnd;
  }
  return rest;
}

// By expression, the best breach among the helpers of it and of all below it.
Task<> SpreadOverGates(const Expressions& graph, std::vector<Rank>& gates, Meter& meter) {
  for (Expr expr = 0; expr < graph.size(); ++expr) {
    for (const Expr operand : graph.operands(expr)) Lower(gates[expr], gates[operand]);
    meter.Charge(1 + graph.operands(expr).size());
    co_await meter.Checkpoint();
  }
}

// By claim, the best breach that requiring it takes. It follows ConjunctsOf. A conjunct needs the
// helpers of its operands, but mostly none for itself, and none at all if it became a table.
Task<> SpreadOverClaims(const Expressions& graph, std::span<const Claim> tabulated,
                        const std::vector<Rank>& gates, std::vector<Rank>& claims, Meter& meter) {
  std::vector<bool> is_table(claims.size());
  for (const Claim claim : tabulated) is_table[IndexOf(claim)] = true;
  for (uint32_t index = 0; index < claims.size(); ++index) {
    const Claim claim = ClaimAt(index);
    const Op op = graph.op(claim.expr);
    for (const Expr operand : graph.operands(claim.expr)) {
      if (op == Op::kNot) {
        Lower(claims[index], claims[IndexOf({operand, !claim.holds})]);
      } else if (IsConjunction(claim, graph) || (op == Op::kHolds && claim.holds)) {
        Lower(claims[index], claims[IndexOf({operand, claim.holds})]);
      } else if (!is_table[index]) {
        Lower(claims[index], gates[operand]);
      }
    }
    meter.Charge(1 + graph.operands(claim.expr).size());
    co_await meter.Checkpoint();
  }
}

}  // namespace

// It takes the steps by which a session answers a query, so that it gets the same clauses.
Task<absl::StatusOr<Trace>> Trace::Of(const StatedQuery& query, const Statements& statements,
                                      const std::vector<bool>& removed, const ReadLimits& limits,
                                      Meter& meter) {
  const Theory& theory = query.theory;
  Trace trace(statements, theory.num_visible());
  Theory kept = trace.Keep(theory, removed);
  meter.Charge(kStepsPerCopiedLiteral * theory.formula.size());
  co_await meter.Checkpoint();

  Conditions conditions;
  std::vector<Statement> owners;
  for (size_t i = 0; i < query.conditions.roots.size(); ++i) {
    if (removed[statements.OfCondition(i)]) continue;
    conditions.roots.push_back(query.conditions.roots[i]);
    owners.push_back(statements.OfCondition(i));
  }
  conditions.graph =
      WithoutRemoved(query.conditions.graph, query.conditions.roots, conditions.roots);
  const std::optional<std::vector<Lit>> simple = AsAssumptions(conditions, theory);
  if (simple) {
    conditions.roots.clear();
  } else {
    trace.constraints_.insert(trace.constraints_.end(), owners.begin(), owners.end());
  }
  CO_RETURN_IF_ERROR(trace.Encode(std::move(kept), std::move(conditions), limits));
  if (trace.encoded_.network) meter.Charge(kStepsPerEncodedLiteral * trace.encoded_.formula.size());
  co_await meter.Checkpoint();

  std::vector<Lit> lits;
  for (size_t i = 0; simple && i < simple->size(); ++i) {
    trace.Assume(AsValueLiteral((*simple)[i], theory), owners[0], lits);
  }
  for (size_t i = 0; i < query.assumptions.size(); ++i) {
    const Statement statement = statements.OfAssumption(i);
    if (!removed[statement]) trace.Assume(query.assumptions[i], statement, lits);
  }
  trace.simplified_ = co_await Simplify(trace.encoded_.formula, lits, meter);
  co_await trace.MatchSimplified(meter);
  co_return trace;
}

// The result is not encoded.
Theory Trace::Keep(const Theory& theory, const std::vector<bool>& removed) {
  const auto keep = [&](Origin::Part part, std::vector<Statement>& owners, const auto& add) {
    const std::span<const Statement> all = statements_->OfParts(part);
    for (size_t i = 0; i < all.size(); ++i) {
      if (removed[all[i]]) continue;
      owners.push_back(all[i]);
      add(i);
    }
  };
  const Formula& given = theory.network ? theory.network->boolean : theory.formula;
  Formula boolean{.num_vars = given.num_vars};
  keep(Origin::Part::kClause, clauses_, [&](size_t i) { boolean.clauses.Add(given.clauses[i]); });
  keep(Origin::Part::kXor, xors_, [&](size_t i) { boolean.xors.Add(given.xors[i]); });
  if (!theory.network) return {.formula = std::move(boolean)};

  const Network& whole = *theory.network;
  Network rest{.domains = whole.domains,
               .num_visible = whole.num_visible,
               .boolean = std::move(boolean),
               .cost_functions = whole.cost_functions,
               .objective = whole.objective,
               .cost_bound = whole.cost_bound};
  keep(Origin::Part::kRelation, relations_,
       [&](size_t i) { rest.relations.push_back(whole.relations[i]); });
  keep(Origin::Part::kConstraint, constraints_,
       [&](size_t i) { rest.constraints.push_back({whole.constraints[i].condition}); });
  keep(Origin::Part::kSoftConstraint, soft_constraints_,
       [&](size_t i) { rest.soft_constraints.push_back(whole.soft_constraints[i]); });
  rest.expressions = WithoutRemoved(whole.expressions, RootsOf(whole), RootsOf(rest));
  return {.network = std::move(rest)};
}

absl::Status Trace::EncodeNetwork(Network network, const ReadLimits& limits) {
  const EncodeLimits own{.max_variables = limits.max_variables,
                         .max_table_cells = limits.max_table_cells};
  ASSIGN_OR_RETURN(encoded_, EncodeWithSources(std::move(network), own, sources_));
  return absl::OkStatus();
}

absl::Status Trace::Encode(Theory kept, Conditions conditions, const ReadLimits& limits) {
  if (!conditions.roots.empty()) {
    ASSIGN_OR_RETURN(Theory narrowed, Narrow(kept, conditions, limits));
    if (narrowed.network) {
      kept = std::move(narrowed);
    } else {
      // They need no helpers, so they get the same clauses on their own.
      Network alone{.num_visible = num_visible_, .expressions = std::move(conditions.graph)};
      alone.domains.resize(num_visible_);
      for (const Expr root : conditions.roots) alone.constraints.push_back({root});
      RETURN_IF_ERROR(EncodeNetwork(std::move(alone), limits));
    }
  }
  if (kept.network) return EncodeNetwork(*std::move(kept.network), limits);
  encoded_.formula.num_vars = kept.formula.num_vars;
  for (uint32_t i = 0; i < kept.formula.clauses.size(); ++i) {
    encoded_.formula.clauses.Add(kept.formula.clauses[i]);
    sources_.clauses.push_back({ClauseSource::Kind::kClause, i});
  }
  for (uint32_t i = 0; i < kept.formula.xors.size(); ++i) {
    encoded_.formula.xors.Add(kept.formula.xors[i]);
    sources_.xors.push_back({ClauseSource::Kind::kXor, i});
  }
  return absl::OkStatus();
}

void Trace::Assume(const ValueLiteral& literal, Statement statement, std::vector<Lit>& lits) {
  if (const std::optional<Lit> lit = EncodedLiteral(encoded_, literal)) return lits.push_back(*lit);
  std::vector<Lit> bits = BitsOf({literal.var, literal.place}, *encoded_.encoding);
  if (!literal.negated) {
    lits.insert(lits.end(), bits.begin(), bits.end());
    return;
  }
  for (Lit& bit : bits) bit = ~bit;
  encoded_.formula.clauses.Add(bits);
  sources_.clauses.push_back({ClauseSource::Kind::kClause, static_cast<uint32_t>(clauses_.size())});
  clauses_.push_back(statement);
}

// After its units, Simplify keeps the clauses and XORs that are not settled, in their order.
Task<> Trace::MatchSimplified(Meter& meter) {
  if (IsRefuted(simplified_)) co_return;
  const Assignment fixed = FixedBy(simplified_);
  const Formula& formula = encoded_.formula;
  places_.resize(fixed.size());
  for (uint32_t i = 0; i < formula.clauses.size(); ++i) {
    const auto is_true = [&](Lit lit) { return fixed.is_true(lit); };
    if (std::ranges::none_of(formula.clauses[i], is_true)) places_.push_back(i);
    meter.Charge(1 + formula.clauses[i].size());
    co_await meter.Checkpoint();
  }
  for (uint32_t i = 0; i < formula.xors.size(); ++i) {
    const auto is_fixed = [&](Lit lit) { return fixed.has(lit.var()); };
    if (!std::ranges::all_of(formula.xors[i], is_fixed)) places_.push_back(i);
    meter.Charge(1 + formula.xors[i].size());
    co_await meter.Checkpoint();
  }
  assert(places_.size() == simplified_.clauses.size() + simplified_.xors.size());
}

std::span<const Lit> Trace::LitsOf(Breach breach) const {
  return IsXor(breach) ? simplified_.xors[breach - simplified_.clauses.size()]
                       : simplified_.clauses[breach];
}

// Helpers are shared, and the encoding of a table or a domain depends on other tables.
bool Trace::EncodesApart() const {
  const std::optional<Network>& network = encoded_.network;
  return !network ||
         (encoded_.formula.num_vars == num_visible_ && network->relations.empty() &&
          !network->cost_bound && std::ranges::count(network->domains, nullptr) == num_visible_);
}

std::optional<Var> Trace::VariableOf(Var boolean) const {
  const std::optional<Encoding>& encoding = encoded_.encoding;
  if (encoding && boolean >= encoding->num_vars()) return std::nullopt;
  const Var var = encoding ? encoding->owner(boolean) : boolean;
  return var < num_visible_ ? std::optional(var) : std::nullopt;
}

bool Trace::IsReadable(Breach breach) const {
  return std::ranges::all_of(LitsOf(breach), [&](Lit lit) {
    const std::optional<Var> var = VariableOf(lit.var());
    return var && !(encoded_.encoding && encoded_.encoding->binary(*var));
  });
}

ClauseSource Trace::SourceOf(Breach breach) const {
  const ClauseSource& source = (IsXor(breach) ? sources_.xors : sources_.clauses)[places_[breach]];
  if (source.kind != ClauseSource::Kind::kRelation || source.index < relations_.size())
    return source;
  return {ClauseSource::Kind::kClaim,
          IndexOf(sources_.tabulated[source.index - relations_.size()])};
}

// Nothing for a claim, which any number of constraints may make.
std::optional<Statement> Trace::OwnerOf(const ClauseSource& source) const {
  switch (source.kind) {
    case ClauseSource::Kind::kDomain:
      return statements_->OfDomain(source.index);
    case ClauseSource::Kind::kClause:
      return clauses_[source.index];
    case ClauseSource::Kind::kXor:
      return xors_[source.index];
    case ClauseSource::Kind::kRelation:
      return relations_[source.index];
    case ClauseSource::Kind::kSoftConstraint:
      return soft_constraints_[source.index];
    case ClauseSource::Kind::kObjective:
      return statements_->objective();
    case ClauseSource::Kind::kCostBound:
      return statements_->cost_bound();
    case ClauseSource::Kind::kClaim:
      break;
  }
  return std::nullopt;
}

Task<std::vector<std::optional<Breach>>> Trace::Blame(std::span<const Breach> breaches,
                                                      Meter& meter) const {
  const std::optional<Network>& network = encoded_.network;
  std::vector<Rank> ranks(statements_->size(), kNoRank);
  std::vector<Rank> gates(network ? network->expressions.size() : Expr(0), kNoRank);
  std::vector<Rank> claims(2 * gates.size(), kNoRank);
  for (const Breach breach : breaches) {
    const Rank rank = breach + (IsReadable(breach) ? 0 : kUnreadable);
    const ClauseSource source = SourceOf(breach);
    const std::optional<Statement> owner = OwnerOf(source);
    Lower(owner ? ranks[*owner] : claims[source.index], rank);
    if (source.gate != ClauseSource::kNoGate) Lower(gates[source.gate], rank);
    meter.Charge(4 + LitsOf(breach).size());
    co_await meter.Checkpoint();
  }
  if (network) {
    co_await SpreadOverGates(network->expressions, gates, meter);
    co_await SpreadOverClaims(network->expressions, sources_.tabulated, gates, claims, meter);
    for (size_t i = 0; i < constraints_.size(); ++i) {
      Lower(ranks[constraints_[i]], claims[IndexOf({network->constraints[i].condition})]);
    }
    for (size_t i = 0; i < soft_constraints_.size(); ++i) {
      Lower(ranks[soft_constraints_[i]], gates[network->soft_constraints[i].constraint.condition]);
    }
    if (network->objective) Lower(ranks[statements_->objective()], gates[*network->objective]);
  }
  std::vector<std::optional<Breach>> blamed(ranks.size());
  for (size_t i = 0; i < ranks.size(); ++i) {
    if (ranks[i] != kNoRank) blamed[i] = ranks[i] % kUnreadable;
  }
  meter.Charge(2 * ranks.size());
  co_return blamed;
}

}  // namespace modelstream
