#include "server/sessions/relax.h"

#include <algorithm>
#include <utility>

#include "server/encode/encode.h"
#include "server/theory/expression_builder.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

class Relaxer {
 public:
  Relaxer(const Theory& theory, uint32_t switches, const ReadLimits& limits)
      : theory_(theory),
        limits_(limits),
        network_(theory.network.value_or(Network())),
        given_(theory.network ? theory.network->boolean : theory.formula),
        first_switch_(theory.network ? network_.num_vars() : given_.num_vars),
        boolean_{.num_vars = first_switch_ + switches},
        relaxed_clauses_(given_.clauses.size()),
        relaxed_xors_(given_.xors.size()) {
    std::erase_if(network_.relations, [](const Relation& relation) { return relation.derived; });
  }

  absl::Status Add(const Origin& origin) {
    const Lit off(first_switch_ + origin.number - 1, true);
    switch (origin.part) {
      case Origin::Part::kNothing:
        break;
      case Origin::Part::kClause:
        relaxed_clauses_[origin.index] = true;
        boolean_.AddClause(With(given_.clauses[origin.index], off));
        break;
      case Origin::Part::kXor:
        relaxed_xors_[origin.index] = true;
        AddXor(given_.xors[origin.index], off);
        break;
      case Origin::Part::kSoftClause:
        boolean_.AddClause(With(SoftClause(origin.index), off));
        break;
      case Origin::Part::kRelation:
        return AddRelation(network_.relations[origin.index], off);
      case Origin::Part::kConstraint: {
        Expr& condition = network_.constraints[origin.index].condition;
        condition = Unless(off, condition);
        break;
      }
      case Origin::Part::kSoftConstraint: {
        // One without a value would rule out the solution, whether it is switched off or not.
        Expr& condition = network_.soft_constraints[origin.index].constraint.condition;
        condition = make_.Holds(condition);
        network_.constraints.push_back({Unless(off, condition)});
        break;
      }
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Relaxed> Finish() && {
    for (size_t i = 0; i < given_.clauses.size(); ++i) {
      if (!relaxed_clauses_[i]) boolean_.clauses.Add(given_.clauses[i]);
    }
    for (size_t i = 0; i < given_.xors.size(); ++i) {
      if (!relaxed_xors_[i]) boolean_.xors.Add(given_.xors[i]);
    }
    if (!theory_.network) return Relaxed{{.formula = std::move(boolean_)}, first_switch_};
    network_.domains.resize(boolean_.num_vars);
    network_.boolean = std::move(boolean_);
    if (!network_.cost_bound) DropHarmlessCosts();
    const Var end = network_.num_vars();
    ASSIGN_OR_RETURN(Theory encoded,
                     Encode(std::move(network_), {.max_variables = limits_.max_variables,
                                                  .max_table_cells = limits_.max_table_cells}));
    const Var first = encoded.encoding->num_vars() - (end - first_switch_);
    return Relaxed{std::move(encoded), first};
  }

 private:
  std::span<Lit> With(std::span<const Lit> lits, Lit more) {
    scratch_.assign(lits.begin(), lits.end());
    scratch_.push_back(more);
    return scratch_;
  }

  // A new variable is true where the XOR fails.
  void AddXor(std::span<const Lit> lits, Lit off) {
    const Lit fails(boolean_.num_vars++, true);
    boolean_.AddXor(With(lits, fails));
    boolean_.clauses.Add({off, ~fails});
  }

  std::vector<Lit> SoftClause(size_t index) const {
    if (!theory_.network) {
      const std::span<const Lit> clause = theory_.soft_clauses[index];
      return {clause.begin(), clause.end()};
    }
    const CostFunction& function = network_.cost_functions[index];
    std::vector<Lit> clause;
    clause.reserve(function.scope.size());
    for (size_t i = 0; i < std::min(function.scope.size(), function.tuples->size()); ++i) {
      clause.emplace_back(function.scope[i], (*function.tuples)[i] == 0);
    }
    return clause;
  }

  Expr Unless(Lit off, Expr condition) {
    return make_.Or({make_.PlainVariable(off.var(), nullptr), make_.Holds(condition)});
  }

  absl::Status AddRelation(Relation& relation, Lit off) {
    cells_ += relation.tuples->size();
    if (cells_ > limits_.max_table_cells) {
      return absl::ResourceExhaustedError(
          "the tables are too large to make each one optional; raise the server's "
          "--max-table-cells");
    }
    const Expr listed = Lists(relation);
    network_.constraints.push_back({Unless(off, relation.allowed ? listed : make_.Not(listed))});
    // Encode drops those.
    relation.derived = true;
    return absl::OkStatus();
  }

  Expr Lists(const Relation& relation) {
    std::vector<Expr> columns;
    columns.reserve(relation.scope.size());
    for (const Var var : relation.scope) {
      columns.push_back(make_.PlainVariable(var, network_.domains[var].get()));
    }
    std::vector<int64_t> rows;
    std::vector<Expr> cases;
    std::vector<int64_t> row(columns.size());
    for (auto place = relation.tuples->begin(); place != relation.tuples->end();) {
      for (size_t i = 0; i < row.size(); ++i, ++place) {
        const Domain* domain = network_.domains[relation.scope[i]].get();
        row[i] = domain == nullptr || domain->symbolic() ? *place : domain->IntegerAt(*place);
      }
      // A table would take that value for a star.
      if (std::ranges::count(row, kAnyValue) > 0) {
        cases.push_back(Equals(columns, row));
      } else {
        rows.insert(rows.end(), row.begin(), row.end());
      }
    }
    cases.push_back(make_.Table(columns, rows));
    return make_.Or(std::move(cases));
  }

  Expr Equals(std::span<const Expr> columns, std::span<const int64_t> row) {
    std::vector<Expr> matches;
    matches.reserve(row.size());
    for (size_t i = 0; i < row.size(); ++i) {
      matches.push_back(make_.In(columns[i], {{row[i], row[i]}}));
    }
    return make_.And(std::move(matches));
  }

  // Without a bound, a cost rules out a solution only by having no value.
  void DropHarmlessCosts() {
    const Expressions& graph = network_.expressions;
    network_.cost_functions.clear();
    std::erase_if(network_.soft_constraints, [&](const SoftConstraint& soft) {
      return !graph.partial(soft.constraint.condition);
    });
    if (network_.objective && !graph.partial(*network_.objective)) network_.objective.reset();
  }

  const Theory& theory_;
  const ReadLimits& limits_;
  Network network_;  // unused if the theory has none
  ExpressionBuilder make_{network_.expressions};
  const Formula& given_;
  const Var first_switch_;
  Formula boolean_;
  std::vector<bool> relaxed_clauses_;
  std::vector<bool> relaxed_xors_;
  std::vector<Lit> scratch_;
  size_t cells_ = 0;
};

}  // namespace

absl::StatusOr<Relaxed> Relax(const Theory& theory, const OriginList& parts,
                              const ReadLimits& limits) {
  Relaxer relaxer(theory, parts.last_number(), limits);
  for (const OriginList::Run& run : parts.runs()) {
    for (uint32_t i = 0; i < run.count; ++i) RETURN_IF_ERROR(relaxer.Add(run[i]));
  }
  return std::move(relaxer).Finish();
}

}  // namespace modelstream
