#include "server/circuit/layered/program.h"

#include <algorithm>
#include <map>
#include <utility>

#include "server/encode/conjuncts.h"

namespace modelstream {
namespace {

constexpr Wide kMostDistinctValues = 62;
// Beyond this many operands, a wide Op::kAllDifferent has too many pairs to remember.
constexpr size_t kMostPairedOperands = 16;
// From this many, the clauses of two literals that start with the same one share a cell.
constexpr size_t kLeastMergedClauses = 16;

class ProgramMaker {
 public:
  ProgramMaker(const Theory& theory, Meter& meter)
      : network_(*theory.network),
        encoding_(*theory.encoding),
        graph_(network_.expressions),
        meter_(meter),
        held_(meter) {}

  Task<std::optional<Program>> Run(const Assignment& fixed, const Columns& columns) {
    AddInputs(fixed);
    cells_.resize(program_.inputs.size() + graph_.size());
    wanted_.resize(graph_.size());
    for (const Claim claim : MergeBinaryClauses(ConjunctsOf(network_))) {
      Require(claim);
      co_await meter_.Checkpoint();
    }
    RequireCostsToHaveValues();
    if (!AddOutputs(columns)) co_return std::nullopt;
    AddClausesAndRelations();
    meter_.Charge(10 * cells_.size());
    for (Expr expr = graph_.size(); expr-- > 0 && possible_;) {
      if (wanted_[expr]) Define(expr);
      held_.Set(sizeof(Cell) * cells_.size() + sizeof(Cell::Operand) * num_operands_);
      co_await meter_.Checkpoint();
    }
    if (!possible_ || program_.inputs.empty()) co_return std::nullopt;
    co_return std::move(program_);
  }

 private:
  using Kind = Cell::Kind;
  using Need = Cell::Need;
  using Addends = std::map<Expr, Wide, std::greater<>>;

  void AddInput(Input input, const Assignment& fixed) {
    for (ValueIndex value = 0; value < input.size; ++value) {
      const Lit lit =
          input.size == 2 ? Lit(input.begin, value == 1) : Lit(input.begin + value, true);
      if (!fixed.is_false(lit)) input.values.push_back(value);
    }
    cells_.push_back({.kind = Kind::kInput, .bounds = {0, input.size - 1}});
    program_.inputs.push_back(std::move(input));
  }

  void AddInputs(const Assignment& fixed) {
    meter_.Charge(encoding_.num_vars());
    for (Var var = 0; var < network_.num_vars(); ++var) {
      first_inputs_.push_back(cells_.size());
      const Var begin = encoding_.begin(var);
      if (!encoding_.binary(var)) {
        AddInput({var, -1, begin, static_cast<uint32_t>(network_.size_of(var))}, fixed);
        continue;
      }
      for (int bit = 0; begin + bit < encoding_.end(var); ++bit)
        AddInput({var, bit, begin + bit}, fixed);
    }
  }

  CellId CellOf(Expr expr) {
    wanted_[expr] = true;
    return program_.inputs.size() + expr;
  }

  void AddTest(Cell cell, Range range) {
    cell.kind = Kind::kTest;
    cell.need = Need::kTrue;
    cell.ranges = {range};
    CheckSize(cell);
    cells_.push_back(std::move(cell));
  }

  bool IsNarrow(Expr all_different) const {
    const Range all = UnionOf(graph_.operands(all_different));
    return all.size() <= kMostDistinctValues;
  }

  Range UnionOf(std::span<const Expr> exprs) const {
    Range all = exprs.empty() ? Range() : graph_.bounds(exprs[0]);
    for (const Expr expr : exprs) {
      all = {std::min(all.low, graph_.bounds(expr).low),
             std::max(all.high, graph_.bounds(expr).high)};
    }
    return all;
  }

  // Bounds on one sum, such as "at least 2" and "at most 3", share a cell.
  void RequireIn(Claim claim) {
    const Expr operand = graph_.operands(claim.expr)[0];
    const Range bounds = graph_.bounds(operand);
    const auto [known, added] = tests_.try_emplace(operand, cells_.size());
    if (added) AddTest(Flatten({{operand, 1}}), bounds);
    std::vector<Range>& ranges = cells_[known->second].ranges;
    std::vector<Range> ruled_out = graph_.ranges(claim.expr);
    if (claim.holds) ruled_out = Complement(ruled_out, bounds);
    std::ranges::copy(Complement(ranges, bounds), std::back_inserter(ruled_out));
    meter_.Charge(10 * ruled_out.size());
    ranges = Complement(Normalized(std::move(ruled_out), bounds), bounds);
  }

  // Its literals, if it is a clause on two variables; the earlier variable's comes first.
  std::optional<std::pair<Claim, Claim>> AsBinaryClause(Claim claim) const {
    const std::span<const Expr> operands = graph_.operands(claim.expr);
    if (!IsConjunction(~claim, graph_) || operands.size() != 2) return std::nullopt;
    const Claim a = WithoutNot({operands[0], claim.holds}, graph_);
    const Claim b = WithoutNot({operands[1], claim.holds}, graph_);
    if (graph_.op(a.expr) != Op::kVariable || graph_.op(b.expr) != Op::kVariable)
      return std::nullopt;
    return graph_.numbers(a.expr)[0] < graph_.numbers(b.expr)[0] ? std::pair(a, b)
                                                                 : std::pair(b, a);
  }

  // The n clauses "a or b[i]", as between a feature and its children, would all be half read at
  // once. They become the one test "n * a + the sum of the b[i] >= n". Returns the other claims.
  std::vector<Claim> MergeBinaryClauses(std::vector<Claim> claims) {
    meter_.Charge(10 * claims.size());
    std::map<Claim, std::vector<Claim>> partners;
    for (const Claim claim : claims) {
      if (const auto pair = AsBinaryClause(claim)) partners[pair->first].push_back(pair->second);
    }
    std::erase_if(partners,
                  [](const auto& each) { return each.second.size() < kLeastMergedClauses; });
    for (const auto& [shared, others] : partners) {
      Addends addends;
      int64_t least = std::ssize(others);
      const auto add = [&](Claim literal, int64_t factor) {
        addends[literal.expr] += literal.holds ? factor : -factor;
        least -= literal.holds ? 0 : factor;
      };
      add(shared, std::ssize(others));
      for (const Claim other : others) add(other, 1);
      AddTest(Flatten(std::move(addends)), {least, Program::kLargest});
    }
    std::erase_if(claims, [&](Claim claim) {
      const auto pair = AsBinaryClause(claim);
      return pair && partners.contains(pair->first);
    });
    return claims;
  }

  void Require(Claim claim) {
    const std::span<const Expr> operands = graph_.operands(claim.expr);
    if (graph_.op(claim.expr) == Op::kAllDifferent && claim.holds && !IsNarrow(claim.expr) &&
        graph_.numbers(claim.expr).empty() && operands.size() >= 2 &&
        operands.size() <= kMostPairedOperands) {
      for (size_t i = 0; i < operands.size(); ++i) {
        for (const Expr other : operands.first(i)) {
          Addends difference = {{operands[i], 1}};
          difference[other] -= 1;
          AddTest(Flatten(std::move(difference)), {0, 0});
          cells_.back().need = Need::kFalse;
        }
      }
      return;
    }
    if (graph_.op(claim.expr) == Op::kIn) return RequireIn(claim);
    Need& need = cells_[CellOf(claim.expr)].need;
    // The opposite claim as well is for another method to refute.
    possible_ &= need == Need::kNothing;
    need = claim.holds ? Need::kTrue : Need::kFalse;
  }

  void RequireCostsToHaveValues() {
    const auto require = [&](Expr expr) {
      if (!graph_.partial(expr)) return;
      Need& need = cells_[CellOf(expr)].need;
      need = std::max(need, Need::kValue);
    };
    if (network_.objective) require(*network_.objective);
    for (const SoftConstraint& soft : network_.soft_constraints) require(soft.constraint.condition);
  }

  bool AddOutputs(const Columns& columns) {
    std::vector<bool> known(columns.size());
    for (const auto& [lit, expr, at_least] : network_.cost_helpers) {
      const Column column = columns.of(lit.var());
      if (column == Columns::kHidden || known[column]) continue;
      known[column] = true;
      program_.outputs.push_back({CellOf(expr), at_least, column, lit.positive()});
    }
    const auto is_helper = [&](Var var) { return var >= encoding_.num_vars(); };
    return std::ranges::count_if(columns.vars(), is_helper) == std::ssize(program_.outputs);
  }

  void AddClausesAndRelations() {
    meter_.Charge(4 * network_.boolean.size());
    for (const auto clause : network_.boolean.clauses) {
      Cell sum;
      for (const Lit lit : clause) {
        sum.operands.push_back({first_inputs_[lit.var()], lit.positive() ? 1 : -1});
        sum.constant += lit.positive() ? 0 : 1;
      }
      AddTest(std::move(sum), {1, Program::kLargest});
    }
    for (const auto lits : network_.boolean.xors) {
      const bool odd = lits.empty() || lits[0].positive();
      Cell parity{Kind::kFold, odd ? Need::kTrue : Need::kFalse, Op::kXor};
      for (const Lit lit : lits) parity.operands.push_back({first_inputs_[lit.var()]});
      cells_.push_back(std::move(parity));
    }
    for (const Relation& relation : network_.relations) {
      if (relation.derived) continue;
      Cell cell{Kind::kRelation, relation.allowed ? Need::kTrue : Need::kFalse};
      for (const Var var : relation.scope) cell.operands.push_back({first_inputs_[var]});
      cell.relation = &relation;
      cells_.push_back(std::move(cell));
    }
    for (const Var var : network_.in_binary) {
      possible_ &= network_.size_of(var) < Program::kLargest;
      Cell place;
      if (possible_) AddPlace(var, 1, place);
      AddTest(std::move(place), {0, static_cast<int64_t>(network_.size_of(var) - 1)});
    }
  }

  void AddOperand(CellId cell, Wide factor, Cell& sum) {
    possible_ &= -Program::kLargest < factor && factor < Program::kLargest;
    sum.operands.push_back({cell, static_cast<int64_t>(factor)});
  }

  void AddPlace(Var var, Wide factor, Cell& sum) {
    const int bits = encoding_.binary(var) ? encoding_.end(var) - encoding_.begin(var) : 1;
    for (int bit = 0; bit < bits; ++bit)
      AddOperand(first_inputs_[var] + bit, factor * (Wide{1} << bit), sum);
  }

  // Whether it is a variable whose value is its place plus its least value.
  bool IsPlace(Expr expr) const {
    if (graph_.op(expr) != Op::kVariable) return false;
    const Domain* domain = network_.domains[graph_.numbers(expr)[0]].get();
    if (domain == nullptr || domain->integers.empty()) return true;
    meter_.Charge(domain->size() / 4);
    return graph_.bounds(expr).size() == domain->size() && std::ranges::is_sorted(domain->integers);
  }

  Cell Flatten(Addends open) {
    Cell sum{Kind::kSum};
    Wide constant = 0;
    const auto is_small = [](Wide number) {
      return -Program::kLargest < number && number < Program::kLargest;
    };
    for (; !open.empty() && possible_; open.erase(open.begin())) {
      const auto [expr, factor] = *open.begin();
      const std::span<const Expr> operands = graph_.operands(expr);
      const std::span<const int64_t> numbers = graph_.numbers(expr);
      meter_.Charge(20);
      possible_ &= is_small(factor) && is_small(constant);
      if (!possible_) break;
      if (graph_.op(expr) == Op::kConstant) {
        constant += factor * numbers[0];
      } else if (graph_.op(expr) == Op::kNot) {
        constant += factor;
        open[operands[0]] -= factor;
      } else if (graph_.op(expr) == Op::kSum) {
        constant += factor * numbers.back();
        for (size_t i = 0; i < operands.size(); ++i) {
          possible_ &= is_small(open[operands[i]] += factor * numbers[i]);
        }
      } else if (IsPlace(expr)) {
        constant += factor * graph_.bounds(expr).low;
        AddPlace(numbers[0], factor, sum);
      } else {
        AddOperand(CellOf(expr), factor, sum);
      }
    }
    possible_ &= is_small(constant);
    sum.constant = static_cast<int64_t>(constant);
    num_operands_ += sum.operands.size();
    return sum;
  }

  Range BoundsOfCell(CellId cell) const {
    const size_t inputs = program_.inputs.size();
    return cell < inputs ? cells_[cell].bounds : graph_.bounds(cell - inputs);
  }

  void CheckSize(const Cell& sum) {
    Wide total = std::max<Wide>(sum.constant, -Wide{sum.constant});
    for (const auto [cell, factor] : sum.operands) {
      const auto [low, high] = BoundsOfCell(cell);
      possible_ &= total < Program::kLargest;
      if (possible_) total += std::abs(factor) * std::max<Wide>(-Wide{low}, high);
    }
    possible_ &= total < Program::kLargest;
  }

  Cell Test(std::span<const Expr> exprs, std::vector<Range> ranges) {
    Addends addends;
    for (const Expr expr : exprs) ++addends[expr];
    Cell test = Flatten(std::move(addends));
    test.kind = Kind::kTest;
    test.ranges = std::move(ranges);
    return test;
  }

  Cell Compute(Expr expr) {
    const Op op = graph_.op(expr);
    const std::span<const Expr> operands = graph_.operands(expr);
    const std::span<const int64_t> numbers = graph_.numbers(expr);
    const int64_t count = std::ssize(operands);
    if (op == Op::kConstant) return {.kind = Kind::kConstant, .constant = numbers[0]};
    if (op == Op::kSum || op == Op::kNot || IsPlace(expr)) return Flatten({{expr, 1}});
    if (op == Op::kIn) return Test(operands, graph_.ranges(expr));
    if (op == Op::kAnd || op == Op::kOr)
      return Test(operands, {{op == Op::kAnd ? count : 1, count}});

    if (op == Op::kModulo && graph_.bounds(operands[0]).low >= 0 &&
        graph_.op(operands[1]) == Op::kConstant && graph_.bounds(operands[1]).low > 0) {
      Cell remainder = Flatten({{operands[0], 1}});
      remainder.modulus = std::min(graph_.bounds(operands[1]).low, Program::kLargest);
      return remainder;
    }

    Cell cell{.kind = Kind::kFunction, .op = op};
    for (const Expr operand : operands) cell.operands.push_back({CellOf(operand)});
    if (op == Op::kXor || op == Op::kMin || op == Op::kMax) cell.kind = Kind::kFold;
    if (op == Op::kVariable) {
      cell.operands.push_back({first_inputs_[numbers[0]]});
      cell.domain = network_.domains[numbers[0]].get();
    }
    if (op == Op::kAllDifferent) {
      possible_ &= IsNarrow(expr);
      cell.kind = Kind::kDistinct;
      cell.constant = UnionOf(operands).low;
      for (const int64_t value : numbers) cell.ranges.push_back({value, value});
    }
    possible_ &= op != Op::kTable && op != Op::kAutomaton;
    return cell;
  }

  void Define(Expr expr) {
    Cell cell = Compute(expr);
    cell.need = cells_[CellOf(expr)].need;
    cell.bounds = graph_.bounds(expr);
    possible_ &= -Program::kLargest < cell.bounds.low && cell.bounds.high < Program::kLargest;
    if (cell.kind == Kind::kSum || cell.kind == Kind::kTest) CheckSize(cell);
    meter_.Charge(20 + cell.operands.size());
    cells_[CellOf(expr)] = std::move(cell);
  }

  const Network& network_;
  const Encoding& encoding_;
  const Expressions& graph_;
  Meter& meter_;
  Holding held_;
  Program program_;
  // The inputs, then one for each expression, then the constraints that are none.
  std::vector<Cell>& cells_ = program_.cells;
  std::vector<CellId> first_inputs_;  // by variable
  std::vector<bool> wanted_;          // by expression
  std::map<Expr, CellId> tests_;      // by what they bound
  size_t num_operands_ = 0;
  bool possible_ = true;
};

}  // namespace

Task<std::optional<Program>> ProgramOf(const Theory& theory, const Assignment& fixed,
                                       const Columns& columns, Meter& meter) {
  if (theory.network->cost_bound) co_return std::nullopt;
  ProgramMaker maker(theory, meter);
  co_return co_await maker.Run(fixed, columns);
}

}  // namespace modelstream
