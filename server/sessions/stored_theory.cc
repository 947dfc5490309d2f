// The writers unpack each struct whole, so that a new field does not compile until it is stored.

#include "server/sessions/stored_theory.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/formats/decimal.h"
#include "server/sessions/envelope.h"
#include "server/sessions/stored_expressions.h"
#include "server/sessions/stored_metadata.h"
#include "server/sessions/stored_origins.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr FileKind kTheoryKind{"MSTHEORY", 2};
constexpr uint64_t kMostVariables = uint64_t{1} << 28;

// A shared domain or table is written once: 0 and the content where it first appears, and after
// that its place among those written, from 1.
class TheoryWriter {
 public:
  explicit TheoryWriter(uint64_t version) : version_(version), out_({kTheoryKind.magic, version}) {}

  std::string Write(const Theory& theory) && {
    const auto& [formula, network, encoding, soft_clauses, soft_weights, weighted, cost_scale,
                 maximize, linears, names, metadata, origins, projection, version1_source] = theory;
    WriteFormula(formula);
    out_.Flag(network.has_value());
    if (network) WriteNetwork(*network);
    WriteConstraints(soft_clauses);
    WriteSigned(soft_weights);
    out_.Flag(weighted);
    WriteNames(names, theory.num_visible());
    out_.Flag(projection.has_value());
    if (projection) WriteNumbers(*projection);
    if (version_ >= 2) {
      out_.Number(cost_scale);
      out_.Flag(maximize);
      WriteLinears(linears);
      out_.Text(version1_source);
      WriteMetadata(metadata, out_);
      WriteOrigins(origins, out_);
    }
    return std::move(out_).Finish();
  }

 private:
  using Places = absl::flat_hash_map<const void*, uint64_t>;

  template <typename Numbers>
  void WriteNumbers(const Numbers& numbers) {
    out_.Number(numbers.size());
    for (const uint32_t number : numbers) out_.Number(number);
  }

  void WriteSigned(std::span<const int64_t> numbers) {
    out_.Number(numbers.size());
    for (const int64_t number : numbers) out_.Signed(number);
  }

  void WriteConstraints(const ListOfLists<Lit>& constraints) {
    out_.Number(constraints.size());
    for (const auto constraint : constraints) {
      Poll(1 + std::ssize(constraint));
      out_.Number(constraint.size());
      for (const Lit lit : constraint) out_.Number(lit.index());
    }
  }

  void WriteFormula(const Formula& formula) {
    const auto& [num_vars, clauses, xors] = formula;
    out_.Number(num_vars);
    WriteConstraints(clauses);
    WriteConstraints(xors);
  }

  void WriteLinears(const std::vector<Linear>& linears) {
    out_.Number(linears.size());
    for (const auto& [terms, most, spelling] : linears) {
      out_.Number(terms.size());
      for (const auto [lit, cost] : terms) {
        out_.Number(lit.index());
        out_.Number(cost);
      }
      out_.Signed(most);
      out_.Number(spelling.first_clause);
      out_.Number(spelling.end_clause);
      out_.Number(spelling.first_helper);
      out_.Number(spelling.end_helper);
    }
  }

  void WriteNames(const Names& names, Var count) {
    std::vector<Var> named;
    for (Var var = 0; var < count && named.size() < names.size(); ++var) {
      if (!names.Of(var).empty()) named.push_back(var);
    }
    WriteNumbers(named);
    for (const Var var : named) out_.Text(names.Of(var));
  }

  // Returns whether the content must follow.
  bool WritePlace(const void* shared, Places& places) {
    const auto [known, added] = places.try_emplace(shared, places.size() + 1);
    out_.Number(added ? 0 : known->second);
    return added;
  }

  void WriteDomain(const Domain* domain) {
    out_.Flag(domain != nullptr);
    if (domain == nullptr || !WritePlace(domain, domains_)) return;
    const auto& [integers, symbols, range] = *domain;
    WriteSigned(integers);
    out_.Number(symbols.size());
    for (const std::string& symbol : symbols) out_.Text(symbol);
    if (!range) return;
    out_.Signed(range->low);
    out_.Signed(range->high);
  }

  void WriteTable(const std::vector<Var>& scope, const Tuples& tuples) {
    Poll(std::ssize(scope));
    WriteNumbers(scope);
    if (!WritePlace(tuples.get(), tables_)) return;
    WriteNumbers(tuples ? *tuples : std::span<const ValueIndex>());
  }

  void WriteNetwork(const Network& network) {
    const auto& [domains, num_visible, relations, boolean, expressions, constraints, cost_functions,
                 soft_constraints, objective, cost_bound, in_binary, tabular, cost_helpers] =
        network;
    out_.Number(domains.size());
    for (const auto& domain : domains) WriteDomain(domain.get());
    out_.Number(num_visible);
    if (version_ >= 2) {
      WriteNumbers(in_binary);
      out_.Flag(tabular);
      WriteExpressions(network, out_);
    }
    out_.Number(relations.size());
    for (const auto& [scope, tuples, allowed, derived] : relations) {
      WriteTable(scope, tuples);
      out_.Flag(allowed);
      if (version_ >= 2) out_.Flag(derived);
    }
    WriteFormula(boolean);
    out_.Number(cost_functions.size());
    for (const auto& [scope, tuples, costs, default_cost] : cost_functions) {
      WriteTable(scope, tuples);
      WriteSigned(costs);
      out_.Signed(default_cost);
    }
    out_.Flag(cost_bound.has_value());
    if (cost_bound) out_.Signed(*cost_bound);
  }

  const uint64_t version_;
  FileWriter out_;
  Places domains_;
  Places tables_;
};

class TheoryReader {
 public:
  explicit TheoryReader(FileReader in) : in_(in) {}

  absl::StatusOr<Theory> Read() && {
    Theory theory;
    theory.formula = ReadFormula();
    if (in_.Flag()) theory.network = ReadNetwork(theory.formula.num_vars);
    theory.soft_clauses = ReadConstraints(theory.formula.num_vars);
    theory.soft_weights = ReadSigned();
    in_.Require(theory.soft_weights.size() == theory.soft_clauses.size());
    theory.weighted = in_.Flag();
    for (const Var var : ReadAscending(theory.num_visible())) theory.names.Add(var, ReadName());
    if (in_.Flag()) theory.projection = ReadAscending(theory.num_visible());
    if (in_.version() >= 2) {
      theory.cost_scale = in_.Below(Decimal::kMostPlaces + 1);
      theory.maximize = in_.Flag();
      for (size_t left = in_.Count(); left > 0 && in_.ok(); --left) {
        theory.linears.push_back(ReadLinear(theory.formula));
      }
      theory.version1_source = in_.Text();
      if (in_.ok()) theory.metadata = ReadMetadata(in_, theory);
      if (in_.ok()) theory.origins = ReadOrigins(in_, theory);
    }
    RETURN_IF_ERROR(in_.Finish());
    if (theory.network) theory.encoding.emplace(*theory.network);
    return theory;
  }

 private:
  template <typename Number>
  std::vector<Number> ReadNumbers(uint64_t bound) {
    std::vector<Number> numbers(in_.Count());
    Poll(std::ssize(numbers));
    for (Number& number : numbers) number = in_.Below(bound);
    return numbers;
  }

  std::vector<Var> ReadAscending(Var count) {
    std::vector<Var> vars = ReadNumbers<Var>(count);
    in_.Require(std::ranges::adjacent_find(vars, std::greater_equal()) == vars.end());
    return vars;
  }

  std::vector<int64_t> ReadSigned() {
    std::vector<int64_t> numbers(in_.Count());
    for (int64_t& number : numbers) number = in_.Signed();
    return numbers;
  }

  std::string ReadName() {
    std::string name = in_.Text();
    in_.Require(!name.empty() && name.size() <= Names::kMaxBytes);
    return name;
  }

  ListOfLists<Lit> ReadConstraints(Var num_vars) {
    ListOfLists<Lit> constraints;
    std::vector<Lit> lits;
    for (size_t left = in_.Count(); left > 0 && in_.ok(); --left) {
      lits.resize(in_.Count());
      Poll(1 + std::ssize(lits));
      for (Lit& lit : lits) lit = Lit::FromIndex(in_.Below(2 * uint64_t{num_vars}));
      in_.Require(std::ranges::adjacent_find(lits, std::greater_equal(), &Lit::var) == lits.end());
      constraints.Add(lits);
    }
    return constraints;
  }

  Formula ReadFormula() {
    Formula formula;
    formula.num_vars = in_.Below(kMostVariables + 1);
    formula.clauses = ReadConstraints(formula.num_vars);
    formula.xors = ReadConstraints(formula.num_vars);
    for (const auto lits : formula.xors) {
      in_.Require(lits.empty() || std::ranges::all_of(lits.subspan(1), &Lit::positive));
    }
    return formula;
  }

  Linear ReadLinear(const Formula& formula) {
    const Var num_vars = formula.num_vars;
    Linear linear;
    linear.terms.resize(in_.Count());
    Wide total = 0;
    for (auto& [lit, cost] : linear.terms) {
      lit = Lit::FromIndex(in_.Below(2 * uint64_t{num_vars}));
      total += cost = in_.Below(uint64_t{INT64_MAX} + 1);
      in_.Require(cost > 0 && Fits64(total));
    }
    linear.most = in_.Signed();
    in_.Require(linear.most >= 0);
    linear.spelling.first_clause = in_.Below(formula.clauses.size() + 1);
    linear.spelling.end_clause = in_.Below(formula.clauses.size() + 1);
    linear.spelling.first_helper = in_.Below(uint64_t{num_vars} + 1);
    linear.spelling.end_helper = in_.Below(uint64_t{num_vars} + 1);
    return linear;
  }

  std::shared_ptr<const Domain> ReadDomain() {
    if (!in_.Flag()) return nullptr;
    if (const size_t place = in_.Below(domains_.size() + 1)) return domains_[place - 1];
    Domain domain{.integers = ReadSigned()};
    domain.symbols.resize(in_.Count());
    for (std::string& symbol : domain.symbols) symbol = in_.Text();
    if (in_.version() >= 2 && domain.size() == 0) {
      domain.range = {in_.Signed(), in_.Signed()};
      in_.Require(domain.range->size() > 0 && domain.range->size() <= Domain::kMostValues);
    } else {
      in_.Require(domain.integers.empty() != domain.symbols.empty());
    }
    return domains_.emplace_back(std::make_shared<const Domain>(std::move(domain)));
  }

  // Returns how many tuples it has.
  size_t ReadTable(const Network& network, std::vector<Var>& scope, Tuples& tuples) {
    Poll(8);
    scope = ReadNumbers<Var>(network.num_vars());
    for (const Var var : scope) in_.Require(!std::ranges::binary_search(network.in_binary, var));
    std::vector<Var> sorted = scope;
    std::ranges::sort(sorted);
    in_.Require(std::ranges::adjacent_find(sorted) == sorted.end());
    const size_t place = in_.Below(tables_.size() + 1);
    tuples = place > 0 ? tables_[place - 1]
                       : tables_.emplace_back(std::make_shared<const std::vector<ValueIndex>>(
                             ReadNumbers<ValueIndex>(UINT32_MAX)));
    if (!in_.Require(scope.empty() ? tuples->empty() : tuples->size() % scope.size() == 0))
      return 0;
    size_t count = 0;
    for (auto value = tuples->begin(); value != tuples->end(); ++count) {
      for (const Var var : scope) in_.Require(*value++ < network.size_of(var));
    }
    return count;
  }

  Network ReadNetwork(Var encoded_vars) {
    Network network;
    network.domains.resize(in_.Count());
    for (auto& domain : network.domains) domain = ReadDomain();
    network.num_visible = in_.Below(uint64_t{network.num_vars()} + 1);
    if (in_.version() >= 2) {
      network.in_binary = ReadAscending(network.num_vars());
      network.tabular = in_.Flag();
      ReadExpressions(in_, encoded_vars, network);
    }
    if (!in_.ok()) return network;
    for (const Var var : network.in_binary)
      in_.Require(network.size_of(var) > 2 && !network.tabular);
    Wide booleans = 0;
    for (Var var = 0; var < network.num_vars(); ++var) booleans += BooleansFor(network, var);
    in_.Require(booleans <= encoded_vars);
    for (size_t left = in_.Count(); left > 0 && in_.ok(); --left) {
      Relation& relation = network.relations.emplace_back();
      ReadTable(network, relation.scope, relation.tuples);
      in_.Require(!relation.scope.empty());
      relation.allowed = in_.Flag();
      relation.derived = in_.version() >= 2 && in_.Flag();
    }
    network.boolean = ReadFormula();
    for (const auto* constraints : {&network.boolean.clauses, &network.boolean.xors}) {
      for (const Lit lit : constraints->items()) {
        in_.Require(lit.var() < network.num_vars() && network.size_of(lit.var()) == 2);
      }
    }
    for (size_t left = in_.Count(); left > 0 && in_.ok(); --left) {
      CostFunction& function = network.cost_functions.emplace_back();
      const size_t count = ReadTable(network, function.scope, function.tuples);
      function.costs = ReadSigned();
      // A constant may list the one empty tuple.
      in_.Require(function.scope.empty() ? function.costs.size() <= 1
                                         : function.costs.size() == count);
      function.default_cost = in_.Signed();
    }
    if (in_.Flag()) network.cost_bound = in_.Signed();
    return network;
  }

  FileReader in_;
  std::vector<std::shared_ptr<const Domain>> domains_;
  std::vector<Tuples> tables_;
};

}  // namespace

// Version 2 added ranges, expressions, the binary layout, and all that follows the projection.
bool FitsVersion1(const Theory& theory) {
  const auto is_range = [](const auto& domain) { return domain != nullptr && domain->range; };
  const std::optional<Network>& network = theory.network;
  return theory.cost_scale == 0 && !theory.maximize && theory.linears.empty() &&
         theory.version1_source.empty() && theory.metadata.empty() &&
         (!network ||
          (!network->has_expressions() && std::ranges::none_of(network->domains, is_range)));
}

std::string SerializeTheory(const Theory& theory) {
  const bool is_plain = FitsVersion1(theory) && !theory.origins;
  return TheoryWriter(is_plain ? 1 : kTheoryKind.version).Write(theory);
}

absl::StatusOr<Theory> ParseTheory(std::string_view file) {
  ASSIGN_OR_RETURN(const FileReader in, FileReader::Open(file, kTheoryKind));
  return TheoryReader(in).Read();
}

}  // namespace modelstream
