#include "server/sessions/switches.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/sessions/narrow.h"
#include "server/sessions/origin_names.h"
#include "server/sessions/relax.h"
#include "server/sessions/rescale.h"
#include "server/sessions/soft_clauses.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

struct Candidate {
  uint32_t number;
  std::string name;  // or empty
  int64_t cost = 1;
};

absl::StatusOr<int64_t> WeightOfOrigin(const Origin& origin, const Theory& theory) {
  int64_t weight = 0;
  if (origin.part == Origin::Part::kSoftConstraint) {
    weight = theory.network->soft_constraints[origin.index].cost;
  } else if (origin.part != Origin::Part::kSoftClause) {
    return UnitsPerOne(theory.cost_scale);
  } else if (theory.network) {
    const CostFunction& function = theory.network->cost_functions[origin.index];
    weight = function.costs.empty() ? function.default_cost : function.costs[0];
  } else {
    weight = theory.soft_weights[origin.index];
  }
  // A theory that maximizes takes its penalties off.
  RETURN_IF_ERROR(Rescale({&weight, 1}, theory.maximize ? -1 : 1));
  return weight;
}

absl::StatusOr<std::vector<Candidate>> CandidatesOf(const Origins& origins, bool soft,
                                                    const Theory& theory) {
  const OriginNames names(theory, origins);
  std::vector<Candidate> candidates;
  for (const OriginList::Run& run : (soft ? origins.soft : origins.hard).runs()) {
    for (uint32_t i = 0; i < run.count; ++i) {
      const Origin origin = run[i];
      if (!candidates.empty() && candidates.back().number == origin.number) continue;
      candidates.push_back({origin.number, names.Of(origin)});
      if (!soft) continue;
      ASSIGN_OR_RETURN(candidates.back().cost, WeightOfOrigin(origin, theory));
    }
  }
  return candidates;
}

absl::Status DescribeSwitches(const std::vector<Candidate>& candidates, Theory& theory) {
  absl::flat_hash_map<std::string_view, int> bearers;
  for (const Candidate& candidate : candidates) ++bearers[candidate.name];
  std::vector<Var>& switches = theory.projection.emplace();
  switches.reserve(candidates.size());
  theory.weighted = true;
  for (const auto& [number, name, cost] : candidates) {
    const Var var = switches.emplace_back(number - 1);
    if (!name.empty()) {
      theory.names.Add(var, bearers[name] == 1 ? name : OriginNames::Shared(name, number));
    }
    Lit kept(var, false);
    theory.AddSoftClause({&kept, 1}, cost);
  }
  return CheckSoftWeights(theory);
}

// A copy of a theory's formula in which the switches come first.
class SwitchedFormula {
 public:
  // The switches are the theory's variables from `first` on, or new ones if it has no more.
  SwitchedFormula(const Theory& theory, Var first, uint32_t switches)
      : theory_(theory), first_(first), switches_(switches) {
    formula_.num_vars = std::max<Var>(theory.formula.num_vars, first + switches);
    for (const auto clause : theory.formula.clauses) formula_.AddClause(Renumbered(clause));
    for (const auto parity : theory.formula.xors) formula_.AddXor(Renumbered(parity));
  }

  // With a number, that of its switch.
  void Assume(const ValueLiteral& literal, std::optional<uint32_t> number = std::nullopt) {
    const auto add = [&](std::vector<Lit> clause) {
      if (number) clause.emplace_back(first_ + *number - 1, true);
      formula_.AddClause(Renumbered(clause));
    };
    if (const std::optional<Lit> lit = EncodedLiteral(theory_, literal)) return add({*lit});
    std::vector<Lit> bits = BitsOf({literal.var, literal.place}, *theory_.encoding);
    for (Lit& bit : bits) {
      if (!literal.negated) add({bit});
      bit = ~bit;
    }
    if (literal.negated) add(std::move(bits));
  }

  Formula Take() && { return std::move(formula_); }

 private:
  std::span<Lit> Renumbered(std::span<const Lit> lits) {
    scratch_.clear();
    for (const Lit lit : lits) {
      const uint32_t var = lit.var();
      scratch_.emplace_back(var < first_               ? var + switches_
                            : var < first_ + switches_ ? var - first_
                                                       : var,
                            lit.positive());
    }
    return scratch_;
  }

  const Theory& theory_;
  const Var first_;
  const uint32_t switches_;
  Formula formula_;
  std::vector<Lit> scratch_;
};

}  // namespace

ValueLiteral AsValueLiteral(Lit lit, const Theory& theory) {
  if (!theory.encoding) return {.var = lit.var(), .negated = !lit.positive()};
  const Var var = theory.encoding->owner(lit.var());
  return {var, theory.encoding->two_valued(var) ? 1 : lit.var() - theory.encoding->begin(var),
          !lit.positive()};
}

absl::StatusOr<Theory> WithSwitches(const Theory& theory, Among among,
                                    std::span<const Assumption> assumptions,
                                    std::span<const Lit> conditions, const ReadLimits& limits) {
  const bool assumed = among == Among::kAssumptions;
  const bool soft = among == Among::kSoft;
  const Origins origins = OriginsOf(theory);
  const OriginList& parts = soft ? origins.soft : origins.hard;
  const uint64_t switches = assumed ? assumptions.size() : parts.last_number();
  if (theory.formula.num_vars + switches > limits.max_variables) {
    return absl::ResourceExhaustedError(
        absl::StrCat("with a variable for each number of a candidate, the theory has more than ",
                     limits.max_variables, "; raise the server's --max-variables"));
  }

  std::vector<Candidate> candidates;
  std::optional<Relaxed> relaxed;
  if (!assumed) {
    ASSIGN_OR_RETURN(candidates, CandidatesOf(origins, soft, theory));
    ASSIGN_OR_RETURN(relaxed, Relax(theory, parts, limits));
  }
  SwitchedFormula formula(relaxed ? relaxed->theory : theory,
                          relaxed ? relaxed->first_switch : theory.formula.num_vars, switches);
  for (const Lit lit : conditions) formula.Assume(AsValueLiteral(lit, theory));
  for (const auto& [literal, name] : assumptions) {
    if (assumed) candidates.push_back({static_cast<uint32_t>(candidates.size() + 1), name});
    formula.Assume(literal, assumed ? std::optional(candidates.back().number) : std::nullopt);
  }
  Theory switched{.formula = std::move(formula).Take(), .cost_scale = soft ? theory.cost_scale : 0};
  RETURN_IF_ERROR(DescribeSwitches(candidates, switched));
  return switched;
}

}  // namespace modelstream
