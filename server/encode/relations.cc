#include "server/encode/relations.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/encode/closure.h"
#include "server/encode/diagram.h"
#include "server/encode/narrowing.h"
#include "server/encode/supports.h"
#include "server/encode/table.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// For the closure tests of one network.
constexpr int64_t kClosureSteps = 1'000'000'000;
// Passing over a row with a dead value takes no memory and little time.
constexpr size_t kScannedPerRead = 8;
// A table that is this few binary ones needs no diagram.
constexpr uint64_t kMostSlices = 4;
// Forbidden tuples become a clause each if they are few, or a small share of all tuples.
constexpr size_t kFewForbidden = 32;
constexpr uint64_t kSmallShare = 8;
// A narrow table whose rows share little, such as a list of words, is not worth a diagram.
constexpr size_t kWidestByPrefixes = 4;
constexpr size_t kFewEdges = 256;

template <typename Key>
std::vector<size_t> ColumnsAscendingBy(size_t arity, const Key& key) {
  std::vector<size_t> order(arity);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t column) { return std::pair(key(column), column); });
  return order;
}

void ForbidEachRow(const Table& table, FormulaWriter& writer) {
  std::vector<Lit> clause(table.arity());
  for (size_t i = 0; i < table.num_rows(); ++i) {
    Poll();
    for (size_t column = 0; column < table.arity(); ++column) {
      clause[column] = ~table.columns[column][table.at(i, column)];
    }
    writer.AddClause(clause);
  }
}

bool TrySupports(Table& table, FormulaWriter& writer) {
  const std::vector<size_t> order = ColumnsAscendingBy(
      table.arity(), [&](size_t column) { return table.columns[column].size(); });
  uint64_t slices = 1;
  for (size_t i = 0; i + 2 < order.size(); ++i) {
    slices *= table.columns[order[i]].size();
    if (slices > kMostSlices) return false;
  }
  if (slices > 1) table.Reorder(order);
  EncodeBySupports(table, writer);
  return true;
}

class RelationEncoder {
 public:
  RelationEncoder(const Network& network, const Encoding& encoding, const LiveValues& live,
                  FormulaWriter& writer)
      : encoding_(encoding),
        live_(live),
        writer_(writer),
        degrees_(network.num_vars()),
        replacements_(network.num_vars()) {
    for (const Relation& relation : network.relations) {
      if (relation.scope.size() == 1) continue;
      for (const Var var : relation.scope) ++degrees_[var];
    }
  }

  void Encode(const Relation& relation) {
    // Search decides the busiest variables first, and a diagram collapses best from its top.
    const std::vector<size_t> order = ColumnsAscendingBy(relation.scope.size(), [&](size_t i) {
      return relation.scope.size() > 2 ? -degrees_[relation.scope[i]] : 0;
    });
    std::vector<uint32_t> kinds;
    kinds.reserve(order.size());
    for (const Var var : relation.scope) kinds.push_back(live_.kind(var));
    const auto [known, added] = written_.try_emplace(
        Shape(relation.tuples.get(), relation.allowed, std::move(kinds), order));
    if (!added) return Repeat(known->second, relation);

    const Mark begin = Here();
    Write(relation, order);
    known->second = {&relation, begin, Here()};
  }

 private:
  // Everything that decides a relation's clauses, up to the names of the variables.
  using Shape = std::tuple<const void*, bool, std::vector<uint32_t>, std::vector<size_t>>;

  struct Mark {
    Var vars;
    size_t clauses;
    size_t xors;
  };
  struct Written {
    const Relation* relation;
    Mark begin;
    Mark end;
  };

  Mark Here() const {
    const Formula& formula = writer_.formula();
    return {formula.num_vars, formula.clauses.size(), formula.xors.size()};
  }

  // Writes another relation's constraints again, on this one's variables and on new helpers.
  void Repeat(const Written& model, const Relation& relation) {
    for (size_t i = 0; i < relation.scope.size(); ++i) {
      replacements_[model.relation->scope[i]] = relation.scope[i];
    }
    const Var shift = Here().vars - model.begin.vars;
    for (Var var = model.begin.vars; var < model.end.vars; ++var) writer_.NewHelper();
    const auto rename = [&](Var var) {
      if (var >= encoding_.num_vars()) return var + shift;
      const Var owner = encoding_.owner(var);
      return encoding_.begin(replacements_[owner]) + (var - encoding_.begin(owner));
    };
    std::vector<Lit> lits;
    const auto renamed = [&](std::span<const Lit> original) -> std::span<const Lit> {
      lits.clear();
      for (const Lit lit : original) lits.emplace_back(rename(lit.var()), lit.positive());
      return lits;
    };
    for (size_t i = model.begin.clauses; i < model.end.clauses; ++i) {
      writer_.AddClause(renamed(writer_.formula().clauses[i]));
    }
    for (size_t i = model.begin.xors; i < model.end.xors; ++i) {
      writer_.AddXor(renamed(writer_.formula().xors[i]));
    }
  }

  // Leaves out the rows with a dead value, and the columns with one value.
  void Write(const Relation& relation, const std::vector<size_t>& order) {
    Table table{.allowed = relation.allowed};
    for (const size_t column : order) {
      const Var var = relation.scope[column];
      if (!writer_.Read(live_.of(var).size())) return;
      if (live_.of(var).size() < 2) continue;
      std::vector<Lit>& lits = table.columns.emplace_back();
      for (const ValueIndex value : live_.of(var)) lits.push_back(encoding_.LitOf(var, value));
    }
    const std::vector<ValueIndex>& tuples = *relation.tuples;
    const size_t paid = tuples.size() / kScannedPerRead;
    if (!writer_.Read(paid)) return;
    bool has_row = false;
    for (size_t start = 0; start < tuples.size(); start += order.size()) {
      Poll();
      const size_t size = table.cells.size();
      const bool is_live = std::ranges::all_of(order, [&](size_t column) {
        const std::vector<ValueIndex>& values = live_.of(relation.scope[column]);
        const auto found = std::ranges::lower_bound(values, tuples[start + column]);
        if (values.size() > 1) table.cells.push_back(found - values.begin());
        return found != values.end() && *found == tuples[start + column];
      });
      if (!is_live) table.cells.resize(size);
      has_row |= is_live;
    }
    if (!writer_.Read(table.cells.size() - std::min(paid, table.cells.size()))) return;
    if (has_row && table.arity() > 0) return EncodeTable(std::move(table), closure_steps_, writer_);
    if (has_row != relation.allowed) writer_.AddClause({});
  }

  const Encoding& encoding_;
  const LiveValues& live_;
  FormulaWriter& writer_;
  std::vector<int64_t> degrees_;
  std::vector<Var> replacements_;
  absl::flat_hash_map<Shape, Written> written_;
  int64_t closure_steps_ = kClosureSteps;
};

}  // namespace

void EncodeTable(Table table, int64_t& closure_steps, FormulaWriter& writer) {
  table.Sort();
  const uint64_t others = table.Space() - table.num_rows();
  if (others == 0) {
    if (!table.allowed) writer.AddClause({});
    return;
  }
  if (others < table.num_rows() || (others == table.num_rows() && !table.allowed)) {
    table.Complement();
  }

  const auto two_valued = [](const std::vector<Lit>& column) { return column.size() == 2; };
  if (std::ranges::all_of(table.columns, two_valued) &&
      EncodeByClosure(table, closure_steps, writer)) {
    return;
  }
  if (table.arity() == 1) {
    if (table.allowed) table.Complement();
    return ForbidEachRow(table, writer);
  }
  if (TrySupports(table, writer)) return;
  if (!table.allowed) {
    if (table.num_rows() <= kFewForbidden || table.num_rows() <= table.Space() / kSmallShare) {
      return ForbidEachRow(table, writer);
    }
    if (!writer.Read(table.Space() * table.arity())) return;
    table.Complement();
  }
  const size_t max_edges =
      table.arity() <= kWidestByPrefixes ? kFewEdges + table.num_rows() / 2 : SIZE_MAX;
  if (!EncodeAsDiagram(table, max_edges, writer)) EncodeByPrefixes(std::move(table), writer);
}

void EncodeRelations(const Network& network, const Encoding& encoding, const LiveValues& live,
                     FormulaWriter& writer) {
  RelationEncoder encoder(network, encoding, live, writer);
  // A network of tables alone keeps the formula that release 0.1 made of it.
  std::vector<Relation> narrowed;
  if (network.has_expressions()) narrowed = NarrowedRelations(network);
  size_t index = 0;
  for (const Relation& relation : network.has_expressions() ? narrowed : network.relations) {
    writer.SetSource(ClauseSource::Kind::kRelation, index++);
    if (relation.scope.size() > 1 && writer.ok()) encoder.Encode(relation);
  }
}

}  // namespace modelstream
