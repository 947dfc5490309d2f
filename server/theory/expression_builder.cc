#include "server/theory/expression_builder.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/types/span.h"
#include "server/work/interrupt.h"
#include "server/work/table_growth.h"

namespace modelstream {
namespace {

constexpr WideRange kZeroOrOne{0, 1};
// A longer sum stays an operand, so that nested ones take linear memory.
constexpr size_t kLongestInlinedSum = 4;

template <typename... Parts>
size_t HashOfParts(const Parts&... parts) {
  return absl::Hash<std::tuple<Parts...>>()(std::tuple(parts...));
}

template <typename T>
void SortUnique(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

// The values that compare so with `value`.
std::vector<Range> Satisfying(Comparison comparison, int64_t value) {
  std::vector<Range> ranges;
  using enum Comparison;
  const auto is_any = [&](auto... those) { return ((comparison == those) || ...); };
  if (is_any(kLess, kLessOrEqual, kNotEqual) && value > INT64_MIN) {
    ranges.push_back({INT64_MIN, value - 1});
  }
  if (is_any(kEqual, kLessOrEqual, kGreaterOrEqual)) ranges.push_back({value, value});
  if (is_any(kGreater, kGreaterOrEqual, kNotEqual) && value < INT64_MAX) {
    ranges.push_back({value + 1, INT64_MAX});
  }
  return ranges;
}

Comparison Mirrored(Comparison comparison) {
  using enum Comparison;
  constexpr std::array kMirrors = {kEqual,          kNotEqual, kGreater,
                                   kGreaterOrEqual, kLess,     kLessOrEqual};
  return kMirrors[static_cast<size_t>(comparison)];
}

}  // namespace

uint32_t ExpressionBuilder::NumberList(std::span<const int64_t> numbers) {
  ListOfLists<int64_t>& lists = graph_.number_lists;
  const auto [known, added] =
      WithRoom(known_lists_)
          .try_emplace(HashOfParts(absl::MakeConstSpan(numbers.data(), numbers.size())),
                       lists.size());
  if (!added && std::ranges::equal(lists[known->second], numbers)) return known->second;
  lists.Add(numbers);
  return lists.size() - 1;
}

Expr ExpressionBuilder::Make(Op op, std::span<const Expr> operands,
                             std::span<const int64_t> numbers, WideRange bounds, bool may_fail) {
  Poll(8 + std::ssize(operands) + std::ssize(numbers));
  if (!Fits64(bounds.low) || !Fits64(bounds.high)) return Overflow();
  const auto is_partial = [&](Expr operand) { return graph_.partial(operand); };
  const bool partial = op != Op::kHolds && (may_fail || std::ranges::any_of(operands, is_partial));
  const Range range{static_cast<int64_t>(bounds.low), static_cast<int64_t>(bounds.high)};
  if (range.low == range.high && !partial && op != Op::kConstant && op != Op::kVariable) {
    return Constant(range.low);
  }
  const uint32_t list = NumberList(numbers);
  const auto [known, added] = WithRoom(known_).try_emplace(
      HashOfParts(op, list, absl::MakeConstSpan(operands.data(), operands.size())), graph_.size());
  const Expr same = known->second;
  if (!added && graph_.op(same) == op && graph_.nodes[same].numbers == list &&
      std::ranges::equal(graph_.operands(same), operands)) {
    return same;
  }
  graph_.nodes.push_back({op, partial, list, range});
  graph_.operand_lists.Add(operands);
  return graph_.size() - 1;
}

Expr ExpressionBuilder::Overflow() {
  overflowed_ = true;
  return Constant(0);
}

WideRange ExpressionBuilder::Union(std::span<const Expr> exprs) const {
  WideRange all{INT64_MAX, INT64_MIN};
  for (const Expr expr : exprs) {
    const auto [low, high] = graph_.bounds(expr);
    all = {std::min<Wide>(all.low, low), std::max<Wide>(all.high, high)};
  }
  return all;
}

std::optional<int64_t> ExpressionBuilder::ValueOf(Expr expr) const {
  const auto [low, high] = graph_.bounds(expr);
  return low == high && !graph_.partial(expr) ? std::optional(low) : std::nullopt;
}

Expr ExpressionBuilder::Constant(int64_t value) {
  return Make(Op::kConstant, {}, std::array{value}, {value, value});
}

Expr ExpressionBuilder::PlainVariable(Var var, const Domain* domain) {
  const auto [bounds, added] = domain_bounds_.try_emplace(domain, Range{0, 1});
  if (added && domain != nullptr) {
    bounds->second = domain->range.value_or(Range{0, std::ssize(domain->symbols) - 1});
    if (!domain->integers.empty()) {
      bounds->second = {std::ranges::min(domain->integers), std::ranges::max(domain->integers)};
    }
  }
  const auto [low, high] = bounds->second;
  return Make(Op::kVariable, {}, std::array{int64_t{var}}, {low, high});
}

Expr ExpressionBuilder::Variable(Var var, const Domain* domain) {
  if (const auto known = variables_.find(var); known != variables_.end()) return known->second;
  Expr expr = PlainVariable(var, domain);
  if (domain != nullptr && domain->symbolic()) {
    std::vector<Expr> symbols;
    symbols.reserve(domain->size());
    for (const std::string& name : domain->symbols) symbols.push_back(Symbol(name));
    expr = Element(expr, symbols);
  }
  return variables_[var] = expr;
}

Expr ExpressionBuilder::Symbol(std::string_view name) {
  return Constant(symbols_.try_emplace(std::string(name), symbols_.size()).first->second);
}

Expr ExpressionBuilder::Not(Expr condition) {
  assert(graph_.is_condition(condition));
  if (graph_.op(condition) == Op::kNot) return graph_.operands(condition)[0];
  const auto [low, high] = graph_.bounds(condition);
  return Make(Op::kNot, std::array{condition}, {}, {1 - high, 1 - low});
}

Expr ExpressionBuilder::Junction(Op op, std::vector<Expr> conditions) {
  const int64_t neutral = op == Op::kAnd ? 1 : 0;
  std::erase_if(conditions, [&](Expr condition) { return ValueOf(condition) == neutral; });
  SortUnique(conditions);
  if (conditions.size() < 2) return conditions.empty() ? Constant(neutral) : conditions[0];
  const auto decides = [&](Expr condition) { return ValueOf(condition).has_value(); };
  const bool decided = std::ranges::any_of(conditions, decides);
  return Make(op, conditions, {}, decided ? WideRange{1 - neutral, 1 - neutral} : kZeroOrOne);
}

Expr ExpressionBuilder::Xor(std::vector<Expr> conditions) {
  bool flipped = false;
  std::erase_if(conditions, [&](Expr condition) {
    flipped ^= ValueOf(condition) == 1;
    return ValueOf(condition).has_value();
  });
  std::ranges::sort(conditions);
  if (conditions.empty()) return Constant(flipped ? 1 : 0);
  const Expr odd =
      conditions.size() == 1 ? conditions[0] : Make(Op::kXor, conditions, {}, kZeroOrOne);
  return flipped ? Not(odd) : odd;
}

Expr ExpressionBuilder::Holds(Expr condition) {
  if (!graph_.partial(condition)) return condition;
  return Make(Op::kHolds, std::array{condition}, {}, kZeroOrOne);
}

Expr ExpressionBuilder::Sum(std::vector<Addend> addends, int64_t constant) {
  std::erase_if(addends,
                [&](Addend each) { return each.coefficient == 0 && !graph_.partial(each.expr); });
  Wide offset = constant;
  std::vector<std::pair<Expr, Wide>> terms;
  for (const auto [coefficient, expr] : addends) {
    const std::span<const Expr> inner = graph_.operands(expr);
    if (const std::optional<int64_t> value = ValueOf(expr)) {
      offset += Wide{coefficient} * *value;
    } else if (graph_.op(expr) == Op::kSum && inner.size() <= kLongestInlinedSum) {
      for (size_t i = 0; i < inner.size(); ++i) {
        terms.emplace_back(inner[i], Wide{coefficient} * graph_.numbers(expr)[i]);
        if (!Fits64(terms.back().second)) return Overflow();
      }
      offset += Wide{coefficient} * graph_.numbers(expr).back();
    } else {
      terms.emplace_back(expr, coefficient);
    }
    if (!Fits64(offset / 1024)) return Overflow();
  }
  std::ranges::sort(terms);

  std::vector<Expr> operands;
  std::vector<int64_t> numbers;
  WideRange bounds{offset, offset};
  for (auto next = terms.begin(); next != terms.end();) {
    const Expr expr = next->first;
    Wide coefficient = 0;
    for (; next != terms.end() && next->first == expr; ++next) coefficient += next->second;
    if (coefficient == 0 && !graph_.partial(expr)) continue;
    if (!Fits64(coefficient)) return Overflow();
    const Wide low = coefficient * graph_.bounds(expr).low;
    const Wide high = coefficient * graph_.bounds(expr).high;
    if (!Fits64(low) || !Fits64(high)) return Overflow();
    bounds = {bounds.low + std::min(low, high), bounds.high + std::max(low, high)};
    operands.push_back(expr);
    numbers.push_back(static_cast<int64_t>(coefficient));
  }
  if (!Fits64(offset)) return Overflow();
  if (operands.size() == 1 && numbers[0] == 1 && offset == 0) return operands[0];
  numbers.push_back(static_cast<int64_t>(offset));
  return Make(Op::kSum, operands, numbers, bounds);
}

Expr ExpressionBuilder::SumOf(std::span<const Expr> exprs) {
  std::vector<Addend> addends;
  addends.reserve(exprs.size());
  for (const Expr expr : exprs) addends.push_back({1, expr});
  return Sum(std::move(addends));
}

Expr ExpressionBuilder::Product(Expr a, Expr b) {
  if (const std::optional<int64_t> value = ValueOf(a)) return Sum({{*value, b}});
  if (const std::optional<int64_t> value = ValueOf(b)) return Sum({{*value, a}});
  if (graph_.is_condition(a) && graph_.is_condition(b)) return And({a, b});
  return Binary(Op::kProduct, std::min(a, b), std::max(a, b));
}

Expr ExpressionBuilder::Binary(Op op, Expr a, Expr b) {
  const Range second = graph_.bounds(b);
  const bool may_fail = !HasValue(op, second.low) || (second.contains(0) && !HasValue(op, 0));
  if (!may_fail && ValueOf(a) && ValueOf(b)) {
    const Wide value = Compute(op, *ValueOf(a), *ValueOf(b));
    return Fits64(value) ? Constant(static_cast<int64_t>(value)) : Overflow();
  }
  return Make(op, std::array{a, b}, {}, BoundsOf(op, graph_.bounds(a), second), may_fail);
}

Expr ExpressionBuilder::Abs(Expr expr) {
  const auto [low, high] = graph_.bounds(expr);
  if (low >= 0) return expr;
  if (high <= 0) return Sum({{-1, expr}});
  return Make(Op::kAbs, std::array{expr}, {}, {0, std::max<Wide>(-Wide{low}, high)});
}

Expr ExpressionBuilder::Extreme(Op op, std::vector<Expr> exprs) {
  SortUnique(exprs);
  if (exprs.size() == 1) return exprs[0];
  const auto pick = [&](Wide a, Wide b) {
    return op == Op::kMin ? std::min(a, b) : std::max(a, b);
  };
  WideRange bounds{graph_.bounds(exprs[0]).low, graph_.bounds(exprs[0]).high};
  for (const Expr expr : exprs) {
    bounds = {pick(bounds.low, graph_.bounds(expr).low),
              pick(bounds.high, graph_.bounds(expr).high)};
  }
  return Make(op, exprs, {}, bounds);
}

Expr ExpressionBuilder::If(Expr condition, Expr then, Expr otherwise) {
  assert(graph_.is_condition(condition));
  if (const auto value = ValueOf(condition)) return *value == 1 ? then : otherwise;
  return Make(Op::kIf, std::array{condition, then, otherwise}, {},
              Union(std::array{then, otherwise}));
}

Expr ExpressionBuilder::Element(Expr index, std::span<const Expr> items) {
  const auto [low, high] = graph_.bounds(index);
  const bool may_fail = low < 0 || high >= std::ssize(items);
  if (!may_fail && ValueOf(index)) return items[low];
  std::vector<Expr> operands = {index};
  operands.insert(operands.end(), items.begin(), items.end());
  return Make(Op::kElement, operands, {}, Union(items), may_fail);
}

Expr ExpressionBuilder::In(Expr expr, std::vector<Range> ranges) {
  const Range bounds = graph_.bounds(expr);
  ranges = Normalized(std::move(ranges), bounds);
  WideRange truth = kZeroOrOne;
  if (ranges.empty() || ranges[0] == bounds) {
    truth.low = truth.high = ranges.empty() ? 0 : 1;
  } else if (graph_.is_condition(expr)) {
    return ranges[0].low == 1 ? expr : Not(expr);
  }
  std::vector<int64_t> ends;
  for (const auto [low, high] : ranges) ends.insert(ends.end(), {low, high});
  return Make(Op::kIn, std::array{expr}, ends, truth);
}

Expr ExpressionBuilder::Compare(Expr a, Comparison comparison, Expr b) {
  if (const auto value = ValueOf(b)) return In(a, Satisfying(comparison, *value));
  if (const auto value = ValueOf(a)) return In(b, Satisfying(Mirrored(comparison), *value));
  if (b < a) return Compare(b, Mirrored(comparison), a);
  if (comparison == Comparison::kNotEqual) return Not(Equal(a, b));
  if (comparison == Comparison::kEqual && graph_.is_condition(a) && graph_.is_condition(b)) {
    return Iff(a, b);
  }
  return In(Sum({{1, a}, {-1, b}}), Satisfying(comparison, 0));
}

Expr ExpressionBuilder::AllDifferent(std::span<const Expr> exprs, std::vector<int64_t> except) {
  SortUnique(except);
  return Make(Op::kAllDifferent, exprs, except, {exprs.size() < 2 ? 1 : 0, 1});
}

Expr ExpressionBuilder::Table(std::span<const Expr> exprs, std::span<const int64_t> rows) {
  assert(!exprs.empty() && rows.size() % exprs.size() == 0);
  return Make(Op::kTable, exprs, rows, {0, rows.empty() ? 0 : 1});
}

Expr ExpressionBuilder::Accepts(const Automaton& automaton, std::span<const Expr> word) {
  return Make(Op::kAutomaton, word, automaton.ToNumbers(), kZeroOrOne);
}

}  // namespace modelstream
