#include "tests/planner/random_problem.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

namespace modelstream::testing {
namespace {

constexpr int64_t kMostAssignments = 1500;
constexpr size_t kMostSolutions = 200;

Tree NumberTree(int64_t value) { return {Form::kNumber, {}, {value}}; }

Tree Compared(Tree a, int64_t comparison, Tree b) {
  return {Form::kCompare, {std::move(a), std::move(b)}, {comparison}};
}

// Constants are drawn near the values under one assignment, the witness. So conditions are seldom
// trivial however large their numbers, and most problems have a solution.
class ProblemMaker {
 public:
  ProblemMaker(bool typable, Dice& dice) : typable_(typable), dice_(dice) {}

  Problem Make() && {
    problem_.huge = dice_.OneIn(5);
    const bool boolean = dice_.OneIn(5);
    for (int64_t left = dice_.Between(boolean ? 4 : 2, boolean ? 10 : 6); left > 0; --left) {
      AddUnknown(boolean ? 0 : dice_.Between(0, 9));
    }
    const int64_t depth = dice_.Pick<int64_t>({1, 1, 2, 2, 2, 3, 4});
    has_gates_ = boolean && dice_.OneIn(2);
    for (int64_t left = dice_.Between(0, 2); left > 0; --left) AddConstraint(depth);
    if (dice_.OneIn(2)) AddCosts(depth);
    while (Solve(problem_).size() > kMostSolutions) AddConstraint(depth);
    return std::move(problem_);
  }

 private:
  int64_t Small() { return dice_.Between(-4, 6); }

  int64_t Large() {
    const int64_t power = int64_t{1} << dice_.Between(8, dice_.OneIn(4) ? 59 : 34);
    const int64_t size = dice_.OneIn(2) ? power + dice_.Between(-1, 1) : dice_.Between(0, power);
    return dice_.OneIn(3) ? -size : size;
  }

  // At the edge of what 64 bits hold, or half way there.
  int64_t Extreme() {
    const int64_t size = (INT64_MAX >> dice_.Between(0, 2)) - dice_.Pick<int64_t>({0, 1, 9, 3000});
    return dice_.OneIn(2) ? -size : size;
  }

  int64_t Coefficient() {
    if (problem_.huge && dice_.OneIn(4)) return dice_.OneIn(6) ? Extreme() : Large();
    return dice_.OneIn(3) ? 1 : dice_.OneIn(5) ? dice_.Between(-100, 300) : Small();
  }

  int64_t Near(const Tree& tree) {
    std::vector<int64_t> values = witness_;
    for (size_t i = 0; i < values.size(); ++i) {
      if (dice_.OneIn(4)) values[i] = dice_.Pick(problem_.unknowns[i].values);
    }
    if (tree.symbolic && tree.form == Form::kIf) return Near(tree.operands[dice_.Between(1, 2)]);
    const Integer value = Evaluate(tree, values).value_or(0);
    if (tree.symbolic) return static_cast<int64_t>(value);
    const int64_t shift = dice_.OneIn(2) ? 0 : dice_.Between(-1, 1);
    return static_cast<int64_t>(std::clamp<Integer>(value + shift, -INT64_MAX + 9, INT64_MAX - 9));
  }

  std::vector<int64_t> Distinct(size_t count, int64_t least, int64_t most) {
    std::vector<int64_t> values;
    while (values.size() < count) {
      const int64_t value = dice_.Between(least, most);
      if (std::ranges::count(values, value) == 0) values.push_back(value);
    }
    return values;
  }

  static Unknown Whole(int64_t low, int64_t size) {
    Unknown unknown{Unknown::Kind::kRange, std::vector<int64_t>(size), low, low + size - 1};
    std::iota(unknown.values.begin(), unknown.values.end(), low);
    return unknown;
  }

  // A huge range, with a constraint that leaves it a few values.
  Unknown Pinned() {
    const Tree self{Form::kVariable, {}, {std::ssize(witness_)}};
    const int64_t centre = Large();
    std::set<int64_t> values = {centre - 1, centre, centre + 1};
    Tree pin{Form::kIn, {self}, {centre - 1, centre + 1}};
    const int64_t way = dice_.Between(0, 4);
    if (way == 0) {
      pin = Compared({Form::kAbs, {{Form::kSum, {self}, {1, -centre}}}}, 3, NumberTree(1));
    } else if (way == 1) {
      const int64_t other = Large();
      values.insert(other);
      pin = {Form::kOr, {pin, Compared(self, 0, NumberTree(other))}};
    } else if (way >= 3 && !problem_.unknowns.empty()) {
      const int64_t var = dice_.Between(0, std::ssize(witness_) - 1);
      const Unknown& other = problem_.unknowns[var];
      if (other.kind != Unknown::Kind::kSymbolic && other.values.size() < 9 &&
          std::ranges::all_of(other.values, [](int64_t value) { return std::abs(value) < 1000; })) {
        const int64_t factor = Large() / 1024;
        for (const int64_t value : other.values) values.insert(factor * value + centre);
        pin = Compared(self, 0, {Form::kSum, {VariableTree(var)}, {factor, centre}});
      }
    }
    problem_.constraints.push_back(std::move(pin));
    if (constexpr int64_t kHalf = int64_t{1} << 62; dice_.OneIn(10)) {
      return {Unknown::Kind::kRange, {values.begin(), values.end()}, -kHalf, kHalf - 1};
    }
    const int64_t low = *values.begin() - (dice_.OneIn(4) ? 0 : std::abs(Large()));
    const int64_t high = *values.rbegin() + (dice_.OneIn(4) ? 0 : std::abs(Large()));
    return {Unknown::Kind::kRange, {values.begin(), values.end()}, low, high};
  }

  void AddUnknown(int64_t kind) {
    using enum Unknown::Kind;
    const int64_t room = kMostAssignments / assignments_;
    if (room < 2) return;
    const int64_t size = dice_.Between(dice_.OneIn(8) ? 1 : 2, std::min<int64_t>(room, 6));
    int64_t low = problem_.huge && dice_.OneIn(5) ? Large() : dice_.OneIn(2) ? 0 : Small();
    if (problem_.huge && dice_.OneIn(20))
      low = std::clamp(Extreme(), 4 - INT64_MAX, INT64_MAX - 2001);
    Unknown unknown;
    if (kind == 3) {
      unknown = {kSymbolic, Distinct(size, 0, std::ssize(kSymbolNames) - 1)};
    } else if (kind == 4) {
      unknown = {kListed, Distinct(size, low - 3, low + dice_.Pick<int64_t>({3, 9, 2000}))};
      if (typable_) std::ranges::sort(unknown.values);
    } else if (kind == 5 && room > 300) {
      unknown = Whole(dice_.OneIn(2) ? low : -100, dice_.Between(255, 300));
    } else if (kind >= 8 && problem_.huge && room > 10) {
      unknown = Pinned();
    } else if (kind >= 5) {
      unknown = Whole(low, room > 40 && dice_.OneIn(4) ? dice_.Between(7, 20) : size);
    }
    if (unknown.kind == kRange && unknown.high - unknown.low == std::ssize(unknown.values) - 1 &&
        dice_.OneIn(4)) {
      unknown.kind = kListed;
    }
    assignments_ *= std::ssize(unknown.values);
    witness_.push_back(dice_.Pick(unknown.values));
    problem_.unknowns.push_back(std::move(unknown));
  }

  // As in a fault tree, with some gates shared.
  Tree Gate(int64_t depth) {
    using enum Form;
    if (depth == 0) return VariableTree(dice_.Between(0, std::ssize(witness_) - 1));
    if (!gates_.empty() && dice_.OneIn(5)) return dice_.Pick(gates_);
    Tree gate{dice_.Pick<Form>({kAnd, kAnd, kOr, kOr, kOr, kTotal, kTotal, kSum, kXor, kIf, kNot})};
    const int64_t count = gate.form == kNot ? 1 : gate.form == kIf ? 3 : dice_.Between(2, 4);
    for (int64_t i = 0; i < count; ++i) gate.operands.push_back(Gate(dice_.Between(0, depth - 1)));
    for (int64_t i = 0; gate.form == kSum && i <= count; ++i) gate.numbers.push_back(Small());
    if (gate.form == kSum || gate.form == kTotal) {
      const int64_t comparison = dice_.OneIn(2) ? 5 : dice_.Between(0, 5);
      gate = Compared(gate, comparison, NumberTree(Near(gate)));
    }
    return gates_.emplace_back(std::move(gate));
  }

  void AddConstraint(int64_t depth) {
    Tree condition = has_gates_        ? Gate(std::min<int64_t>(depth + 1, 4))
                     : dice_.OneIn(8)  ? PlainTable()
                     : dice_.OneIn(50) ? FewOfMany()
                                       : Condition(depth);
    const std::optional<Integer> holds = Evaluate(condition, witness_);
    if (!holds && !dice_.OneIn(8)) return;
    if (holds == 0 && !dice_.OneIn(20)) condition = {Form::kNot, {std::move(condition)}};
    problem_.constraints.push_back(std::move(condition));
  }

  void AddCosts(int64_t depth) {
    if (!dice_.OneIn(3)) problem_.objective = dice_.OneIn(2) ? Sum(depth) : Number(depth);
    for (int64_t left = dice_.Between(problem_.objective ? -1 : 1, 3); left > 0; --left) {
      Tree condition = dice_.OneIn(6) ? PlainTable() : Condition(dice_.Between(0, depth));
      problem_.softs.push_back({std::move(condition), Coefficient()});
    }
    if (typable_ || !dice_.OneIn(6)) return;
    const std::vector<Solution> solutions = Solve(problem_);
    if (solutions.empty()) return;
    const Integer bound = dice_.Pick(solutions).cost + dice_.Between(0, 1);
    problem_.cost_bound = static_cast<int64_t>(std::clamp<Integer>(bound, INT64_MIN, INT64_MAX));
  }

  Tree VariableTree(int64_t var) const {
    return {Form::kVariable, {}, {var}, problem_.unknowns[var].kind == Unknown::Kind::kSymbolic};
  }

  Tree AnyVariable() { return VariableTree(dice_.Between(0, std::ssize(witness_) - 1)); }

  template <typename Make>
  std::vector<Tree> Several(int64_t least, int64_t most, const Make& make) {
    std::vector<Tree> trees(dice_.OneIn(10) ? least
                                            : dice_.Between(std::min(least + 1, most), most));
    std::ranges::generate(trees, make);
    return trees;
  }

  // The first operand may be as deep as allowed, so that the trees stay small.
  std::vector<Tree> Numbers(int64_t least, int64_t most, int64_t depth) {
    return Several(least, most,
                   [&] { return Number(std::exchange(depth, dice_.OneIn(3) ? depth : 0)); });
  }
  std::vector<Tree> Conditions(int64_t least, int64_t most, int64_t depth) {
    return Several(least, most, [&] { return Condition(dice_.Between(0, depth)); });
  }

  // What was made before comes again, so that the graph shares it.
  Tree Remembered(Tree tree, std::vector<Tree>& earlier) {
    if (!earlier.empty() && dice_.OneIn(8)) return dice_.Pick(earlier);
    return earlier.emplace_back(std::move(tree));
  }

  Tree Sum(int64_t depth) {
    Tree sum{Form::kSum, Numbers(0, dice_.OneIn(3) ? 9 : 3, depth - 1)};
    for (size_t i = 0; i <= sum.operands.size(); ++i) sum.numbers.push_back(Coefficient());
    return sum;
  }

  Tree Number(int64_t depth) {
    if (depth > 0) return Remembered(Compound(depth), numbers_);
    if (dice_.OneIn(8)) return NumberTree(Coefficient());
    Tree variable = AnyVariable();
    if (!variable.symbolic) return variable;
    if (typable_ || dice_.OneIn(2)) return Compared(variable, 0, SymbolFor(variable));
    const std::vector<int64_t>& domain = problem_.unknowns[variable.numbers[0]].values;
    variable.numbers.insert(variable.numbers.end(), domain.begin(), domain.end());
    return {Form::kPlace, {}, variable.numbers};
  }

  Tree Compound(int64_t depth) {
    using enum Form;
    const Form form = dice_.Pick<Form>({kSum, kSum, kSum, kTotal, kProduct, kProduct, kDivide,
                                        kModulo, kPower, kAbs, kMin, kMax, kIf, kElement, kTruth});
    if (form == kSum || (typable_ && (form == kPower || form == kElement))) return Sum(depth);
    if (form == kTruth) return Condition(depth - 1);
    if (form == kTotal)
      return {form, dice_.OneIn(2) ? Conditions(0, 8, depth - 1) : Numbers(0, 5, depth - 1)};
    if (form == kAbs) return {form, {Number(depth - 1)}};
    if (form == kMin || form == kMax) return {form, Numbers(1, 4, depth - 1)};
    if (form == kIf) return {form, {Condition(depth - 1), Number(depth - 1), Number(depth - 1)}};
    if (form == kElement) return Chosen(Numbers(1, 5, depth - 1), depth);
    Tree second = form != kProduct && dice_.OneIn(3) ? NumberTree(Small()) : Number(depth - 1);
    if (form == kPower && !dice_.OneIn(8)) second = {kMin, {std::move(second), NumberTree(3)}};
    return {form, {Number(depth - 1), std::move(second)}};
  }

  Tree Chosen(std::vector<Tree> items, int64_t depth) {
    Tree index = Number(dice_.Between(0, depth - 1));
    const int64_t shift = dice_.Between(0, std::ssize(items) - 1) - Near(index);
    if (!dice_.OneIn(3)) index = {Form::kSum, {std::move(index)}, {1, shift}};
    items.insert(items.begin(), std::move(index));
    return {Form::kElement, std::move(items)};
  }

  Tree SymbolFor(const Tree& subject) {
    const int64_t any = dice_.Between(0, std::ssize(kSymbolNames) - 1);
    return {Form::kSymbol, {}, {!typable_ && dice_.OneIn(4) ? any : Near(subject)}, true};
  }

  // Something symbolic, given one variable that is.
  Tree Symbolic(const Tree& variable, int64_t depth) {
    if (depth > 0 && dice_.OneIn(3)) {
      return {
          Form::kIf, {Condition(depth - 1), Symbolic(variable, 0), SymbolFor(variable)}, {}, true};
    }
    const Tree other = AnyVariable();
    return other.symbolic ? other : variable;
  }

  Tree OnSymbols(const Tree& variable, int64_t depth) {
    const Tree subject = Symbolic(variable, depth);
    const int64_t way = dice_.Between(0, 4);
    if (way == 0) return Compared(subject, dice_.Between(0, 1), Symbolic(variable, depth));
    if (way == 1)
      return {Form::kAllDifferent, Several(1, 3, [&] { return Symbolic(variable, depth); })};
    if (way == 2) return Table({subject, Number(depth - 1)}, true);
    if (way == 3) return Compared(SymbolFor(subject), dice_.Between(0, 1), subject);
    const int64_t first = Near(subject);
    const int64_t second = Near(subject);
    return {Form::kIn, {subject}, {first, first, second, second}};
  }

  Tree Table(std::vector<Tree> columns, bool stars) {
    Tree table{Form::kTable, std::move(columns)};
    for (int64_t left = dice_.Between(0, 8); left > 0; --left) {
      for (const Tree& column : table.operands) {
        table.numbers.push_back(stars && dice_.OneIn(4) ? kStar : Near(column));
      }
    }
    return table;
  }

  // One that can be a Relation.
  Tree PlainTable() {
    std::vector<Tree> columns;
    for (const Lit lit : dice_.Lits(dice_.Between(1, 3), witness_.size())) {
      columns.push_back(VariableTree(lit.var()));
    }
    return Table(std::move(columns), false);
  }

  Tree FewOfMany() {
    const auto rare = [&] { return Tree{Form::kAnd, Several(6, 7, [&] { return Condition(0); })}; };
    return Compared({Form::kTotal, Several(40, 70, rare)}, 3, NumberTree(dice_.Between(1, 2)));
  }

  Tree Automaton(int64_t depth) {
    Tree automaton{
        Form::kAutomaton, Numbers(0, 5, depth), {dice_.Between(0, 2), dice_.Between(0, 7)}};
    for (const Tree& letter : automaton.operands) {
      for (int64_t left = dice_.Between(1, 4); left > 0; --left) {
        automaton.numbers.insert(automaton.numbers.end(),
                                 {dice_.Between(0, 2), Near(letter), dice_.Between(0, 2)});
      }
    }
    return automaton;
  }

  Tree Condition(int64_t depth) {
    const Tree variable = AnyVariable();
    if (variable.symbolic && (depth <= 0 || dice_.OneIn(2))) return OnSymbols(variable, depth);
    if (depth > 0) return Remembered(CompoundCondition(depth), conditions_);
    if (dice_.OneIn(20)) return {Form::kTruth, {}, {dice_.Between(0, 1)}};
    if (problem_.unknowns[variable.numbers[0]].kind == Unknown::Kind::kBoolean) {
      return dice_.OneIn(3) ? Tree{Form::kNot, {variable}} : variable;
    }
    return Compared(variable, dice_.Between(0, 5), NumberTree(Near(variable)));
  }

  Tree CompoundCondition(int64_t depth) {
    using enum Form;
    const Form form = dice_.Pick<Form>(
        {kNot,     kAnd,     kOr,      kOr,      kXor,          kImplies, kIff,
         kHolds,   kIf,      kElement, kIn,      kIn,           kCompare, kCompare,
         kCompare, kCompare, kCompare, kCompare, kAllDifferent, kTable,   kAutomaton});
    if (form == kNot || (form == kHolds && !typable_))
      return {form, {Condition(depth - dice_.Between(0, 1))}};
    if (form == kAnd || form == kOr || form == kXor) return {form, Conditions(0, 5, depth - 1)};
    if (form == kImplies || form == kIff) return {form, Conditions(2, 2, depth - 1)};
    if (form == kIf) return {form, Conditions(3, 3, depth - 1)};
    if (form == kElement && !typable_) return Chosen(Conditions(1, 4, depth - 1), depth);
    if (form == kAutomaton && !typable_) return Automaton(depth - 1);
    if (form == kTable) return Table(Numbers(1, 4, depth - 1), true);
    if (form == kAllDifferent) {
      Tree different{form, Numbers(0, 5, depth - 1)};
      for (const Tree& operand : different.operands) {
        if (!typable_ && dice_.OneIn(6)) different.numbers.push_back(Near(operand));
      }
      return different;
    }
    const Tree subject = Number(depth);
    if (form != kIn) {
      const Tree other = dice_.OneIn(2) ? NumberTree(Near(subject)) : Number(depth - 1);
      const int64_t comparison = dice_.Between(0, 5);
      return dice_.OneIn(4) ? Compared(other, comparison, subject)
                            : Compared(subject, comparison, other);
    }
    Tree member{kIn, {subject}};
    for (int64_t left = dice_.Between(0, 3); left > 0; --left) {
      const int64_t low = Near(subject);
      member.numbers.insert(member.numbers.end(),
                            {low, dice_.OneIn(3) ? Near(subject) : low + dice_.Between(0, 3)});
    }
    return member;
  }

  const bool typable_;
  Dice& dice_;
  Problem problem_;
  std::vector<int64_t> witness_;
  int64_t assignments_ = 1;
  std::vector<Tree> numbers_;
  std::vector<Tree> conditions_;
  bool has_gates_ = false;
  std::vector<Tree> gates_;
};

}  // namespace

Problem RandomProblem(bool typable, Dice& dice) { return ProblemMaker(typable, dice).Make(); }

}  // namespace modelstream::testing
