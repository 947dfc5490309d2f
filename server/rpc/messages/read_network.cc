#include "server/rpc/messages/read_network.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/numbers.h"
#include "server/rpc/messages/read_expression.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

class NetworkReader {
 public:
  NetworkReader(Var count, const Names& names, const ReadLimits& limits, const Network* base)
      : names_(names), limits_(limits), indexed_(count) {
    if (base != nullptr) {
      network_.domains.assign(base->domains.begin(), base->domains.begin() + base->num_visible);
    }
    network_.domains.resize(count);
    network_.num_visible = count;
  }

  absl::Status AddDomain(Var var, const v1::Domain& message) {
    auto domain =
        std::make_shared<Domain>(Domain{{message.integers().begin(), message.integers().end()},
                                        {message.symbols().begin(), message.symbols().end()}});
    if (!domain->integers.empty() + !domain->symbols.empty() + message.has_range() != 1)
      return Invalid("give integers or symbols, at least one, or else a range");
    if (message.has_range()) {
      domain->range = {message.range().min(), message.range().max()};
      if (domain->range->size() < 1) return Invalid("min is above max");
      if (domain->range->size() > Domain::kMostValues)
        return Invalid("a range may have 2^63 values at most");
    }
    network_.domains[var] = std::move(domain);
    return message.has_range() ? absl::OkStatus() : IndexValues(var);
  }

  absl::Status AddRelation(const v1::Relation& message) {
    Relation& relation = network_.relations.emplace_back(Relation{.allowed = !message.forbidden()});
    ASSIGN_OR_RETURN(relation.scope, ReadScope(message.scope()));
    ASSIGN_OR_RETURN(relation.tuples, ReadTuples(message.tuples(), relation.scope));
    if (std::ranges::any_of(message.tuples(),
                            [](const v1::Tuple& tuple) { return tuple.cost() != 0; })) {
      return Invalid("a relation's tuples have no costs; use a cost function");
    }
    return absl::OkStatus();
  }

  absl::Status AddCostFunction(const v1::CostFunction& message) {
    CostFunction& function =
        network_.cost_functions.emplace_back(CostFunction{.default_cost = message.default_cost()});
    ASSIGN_OR_RETURN(function.scope, ReadScope(message.scope()));
    ASSIGN_OR_RETURN(function.tuples, ReadTuples(message.tuples(), function.scope));
    absl::flat_hash_set<std::vector<ValueIndex>> seen;
    auto tuple = function.tuples->begin();
    for (int i = 0; i < message.tuples_size(); ++i, tuple += function.scope.size()) {
      if (!seen.emplace(tuple, tuple + function.scope.size()).second)
        return Invalid("tuples[", i, "] is there twice");
      function.costs.push_back(message.tuples(i).cost());
    }
    return absl::OkStatus();
  }

  Network Finish() && { return std::move(network_); }

 private:
  // On demand, as the base may have many large domains that no table here mentions.
  absl::Status IndexValues(Var var) {
    const Domain* domain = network_.domains[var].get();
    if (domain == nullptr || indexed_[var]) return absl::OkStatus();
    indexed_[var] = true;
    if (domain->size() > limits_.max_domain_size) {
      return absl::ResourceExhaustedError(
          absl::StrCat(domain->range ? Mention(names_, var) : "it", " has ", domain->size(),
                       " values, and the limit is ", limits_.max_domain_size, "; ",
                       domain->range ? "use a constraint with a table, or " : "",
                       "raise the server's --max-domain-size"));
    }
    for (ValueIndex i = 0; !domain->range && i < domain->size(); ++i) {
      const std::string text =
          domain->symbols.empty() ? absl::StrCat(domain->integers[i]) : domain->symbols[i];
      if (text.empty() || text.size() > Names::kMaxBytes)
        return Invalid("a symbol has 1 to ", Names::kMaxBytes, " bytes");
      if (!indices_.try_emplace({var, text}, i).second)
        return Invalid(Quoted(text), " is there twice");
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<Var>> ReadScope(const v1::Scope& message) const {
    if (message.numbers().empty() == message.names().empty())
      return Invalid("the scope needs numbers or names, at least one");
    std::vector<Var> scope;
    for (const int32_t number : message.numbers()) {
      ASSIGN_OR_RETURN(scope.emplace_back(), ReadNumber(number, network_.num_vars()));
    }
    for (const std::string& name : message.names()) {
      ASSIGN_OR_RETURN(scope.emplace_back(), names_.Find(name));
    }
    std::vector<Var> sorted = scope;
    std::ranges::sort(sorted);
    if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
      return Invalid(Mention(names_, *twice), " is in the scope twice");
    }
    return scope;
  }

  std::optional<ValueIndex> IndexOf(Var var, const std::string& text) const {
    if (!network_.domains[var])
      return text == "0" || text == "1" ? std::optional<ValueIndex>(text == "1") : std::nullopt;
    if (const std::optional<Range> range = network_.domains[var]->range) {
      int64_t value = 0;
      if (!absl::SimpleAtoi(text, &value) || !range->contains(value)) return std::nullopt;
      return value - range->low;
    }
    const auto found = indices_.find(std::pair(var, text));
    return found == indices_.end() ? std::nullopt : std::optional(found->second);
  }

  absl::StatusOr<Tuples> ReadTuples(const google::protobuf::RepeatedPtrField<v1::Tuple>& tuples,
                                    const std::vector<Var>& scope) {
    cells_ += tuples.size() * scope.size();
    if (cells_ > limits_.max_table_cells) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the tables have more than ", limits_.max_table_cells,
                       " values; raise the server's --max-table-cells"));
    }
    for (const Var var : scope) RETURN_IF_ERROR(IndexValues(var));
    auto values = std::make_shared<std::vector<ValueIndex>>();
    for (int i = 0; i < tuples.size(); ++i) {
      const v1::Tuple& tuple = tuples[i];
      const size_t length = tuple.integers_size() + tuple.symbols_size();
      if (!tuple.integers().empty() && !tuple.symbols().empty())
        return Invalid("tuples[", i, "] has both integers and symbols; spell them all as symbols");
      if (length != scope.size())
        return Invalid("tuples[", i, "] has ", length, " values for ", scope.size(), " variables");
      for (int place = 0; place < static_cast<int>(length); ++place) {
        const std::string text =
            tuple.symbols().empty() ? absl::StrCat(tuple.integers(place)) : tuple.symbols(place);
        const std::optional<ValueIndex> index = IndexOf(scope[place], text);
        if (!index)
          return Invalid("tuples[", i, "]: ", Quoted(text), " is not in the domain of ",
                         Mention(names_, scope[place]));
        values->push_back(*index);
      }
    }
    return values;
  }

  const Names& names_;
  const ReadLimits& limits_;
  Network network_;
  absl::flat_hash_map<std::pair<Var, std::string>, ValueIndex> indices_;
  std::vector<bool> indexed_;
  size_t cells_ = 0;
};

bool HasExpressions(const v1::Theory& message) {
  return !message.constraints().empty() || !message.soft_constraints().empty() ||
         message.objective_case() != v1::Theory::OBJECTIVE_NOT_SET;
}

template <typename Message>
absl::StatusOr<Constraint> ReadConstraint(const Message& message, const char* list, int index,
                                          ExpressionReader& reader) {
  const std::string field = absl::StrCat(list, "[", index, "]");
  if (message.label().size() > Names::kMaxBytes)
    return Invalid(field, ": a label may have ", Names::kMaxBytes, " bytes at most");
  ASSIGN_OR_RETURN(const Expr condition,
                   reader.Condition(message.condition(), field + ".condition"));
  return Constraint{.condition = condition, .label = message.label()};
}

}  // namespace

bool IsNetwork(const v1::Theory& message) {
  return HasExpressions(message) || !message.relations().empty() ||
         !message.cost_functions().empty() ||
         std::ranges::any_of(message.variables(), &v1::Variable::has_domain);
}

absl::StatusOr<Network> ReadNetwork(const v1::Theory& message, Var count, const Names& names,
                                    const ReadLimits& limits, const Network* base) {
  NetworkReader reader(count, names, limits, base);
  for (int i = 0; i < message.variables_size(); ++i) {
    if (!message.variables(i).has_domain()) continue;
    RETURN_IF_ERROR(
        Within(absl::StrCat("variables[", i, "].domain"),
               reader.AddDomain(NumberOf(message, i) - 1, message.variables(i).domain())));
  }
  for (int i = 0; i < message.relations_size(); ++i) {
    RETURN_IF_ERROR(
        Within(absl::StrCat("relations[", i, "]"), reader.AddRelation(message.relations(i))));
  }
  for (int i = 0; i < message.cost_functions_size(); ++i) {
    RETURN_IF_ERROR(Within(absl::StrCat("cost_functions[", i, "]"),
                           reader.AddCostFunction(message.cost_functions(i))));
  }
  return std::move(reader).Finish();
}

absl::StatusOr<int> ReadExpressions(const v1::Theory& message, const Theory& scope,
                                    const ReadLimits& limits, Network& network) {
  if (!HasExpressions(message)) return message.cost_scale();
  ExpressionReader reader(scope, network.expressions, limits);
  for (int i = 0; i < message.constraints_size(); ++i) {
    ASSIGN_OR_RETURN(network.constraints.emplace_back(),
                     ReadConstraint(message.constraints(i), "constraints", i, reader));
  }
  for (int i = 0; i < message.soft_constraints_size(); ++i) {
    const v1::SoftConstraint& soft = message.soft_constraints(i);
    ASSIGN_OR_RETURN(Constraint constraint, ReadConstraint(soft, "soft_constraints", i, reader));
    network.soft_constraints.push_back({std::move(constraint), soft.cost()});
  }
  if (message.objective_case() == v1::Theory::OBJECTIVE_NOT_SET) return message.cost_scale();
  ASSIGN_OR_RETURN(const ExpressionReader::Scaled objective,
                   message.has_maximize()
                       ? reader.Number(message.maximize(), "maximize", message.cost_scale())
                       : reader.Number(message.minimize(), "minimize", message.cost_scale()));
  network.objective = objective.units;
  return objective.scale;
}

}  // namespace modelstream
