// The expressions that take more than operands: counts, sets, tables and automata.

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/numbers.h"
#include "server/rpc/messages/read_expression.h"
#include "server/theory/status_macros.h"

namespace modelstream {

absl::StatusOr<int64_t> ExpressionReader::ReadValue(const std::string& text, const Term& subject) {
  if (subject.type == language::Type::kSymbol) {
    ASSIGN_OR_RETURN(const Expr symbol, ReadSymbol(text, subject.domain));
    return builder_.ValueOf(symbol).value();
  }
  int64_t integer = 0;
  if (absl::SimpleAtoi(text, &integer)) return integer;
  return Error("expected an integer, not " + Quoted(text));
}

absl::StatusOr<int64_t> ExpressionReader::ReadValue(const v1::Value& value,
                                                    std::span<const Term> subjects) {
  if (value.value_case() == v1::Value::VALUE_NOT_SET) return Error("the value is missing");
  if (subjects.empty()) return 0;
  return ReadValue(value.has_symbol() ? value.symbol() : absl::StrCat(value.integer()),
                   Term{.type = subjects[0].type});
}

absl::StatusOr<std::vector<language::Term>> ExpressionReader::ReadAlike(const Messages& messages) {
  ASSIGN_OR_RETURN(std::vector<Term> terms, ReadEach(messages, Need::kValue));
  RETURN_IF_ERROR(Align(terms));
  return terms;
}

absl::StatusOr<Expr> ExpressionReader::ReadCardinality(const v1::Cardinality& message,
                                                       Comparison comparison) {
  ASSIGN_OR_RETURN(const std::vector<Term> conditions, ReadEach(message.of(), Need::kCondition));
  const Expr holding = builder_.SumOf(ExprsOf(conditions));
  return builder_.Compare(holding, comparison, builder_.Constant(message.count()));
}

absl::StatusOr<Expr> ExpressionReader::ReadGlobal(const v1::Membership& message) {
  ASSIGN_OR_RETURN(const Term subject, Read(message.value(), Need::kValue, "value"));
  if (subject.type == language::Type::kSymbol &&
      !(message.integers().empty() && message.ranges().empty())) {
    return Error("the value is a symbol, so the set takes only symbols");
  }
  std::vector<Range> ranges;
  for (const int64_t integer : message.integers()) ranges.push_back({integer, integer});
  for (int i = 0; i < message.ranges_size(); ++i) {
    const Step step(*this, "ranges", i);
    ranges.push_back({message.ranges(i).min(), message.ranges(i).max()});
    if (ranges.back().low > ranges.back().high) return Error("min is above max");
  }
  for (int i = 0; i < message.symbols_size(); ++i) {
    const Step step(*this, "symbols", i);
    ASSIGN_OR_RETURN(const int64_t value, ReadValue(message.symbols(i), subject));
    ranges.push_back({value, value});
  }
  return builder_.In(subject.expr, std::move(ranges));
}

absl::StatusOr<Expr> ExpressionReader::ReadGlobal(const v1::AllDifferent& message) {
  ASSIGN_OR_RETURN(const std::vector<Term> subjects, ReadAlike(message.of()));
  std::vector<int64_t> except;
  for (int i = 0; i < message.may_repeat_size(); ++i) {
    const Step step(*this, "may_repeat", i);
    ASSIGN_OR_RETURN(except.emplace_back(), ReadValue(message.may_repeat(i), subjects));
  }
  return builder_.AllDifferent(ExprsOf(subjects), std::move(except));
}

absl::StatusOr<Expr> ExpressionReader::ReadGlobal(const v1::Table& message) {
  ASSIGN_OR_RETURN(const std::vector<Term> subjects, ReadEach(message.of(), Need::kValue));
  if (subjects.empty()) return Error("`of` needs at least one expression");
  std::vector<int64_t> cells;
  for (int i = 0; i < message.tuples_size(); ++i) {
    const Step step(*this, "tuples", i);
    const v1::Tuple& tuple = message.tuples(i);
    const int length = tuple.integers_size() + tuple.symbols_size();
    if (!tuple.integers().empty() && !tuple.symbols().empty())
      return Error("it has both integers and symbols; spell them all as symbols");
    if (length != message.of_size())
      return Error(
          absl::StrCat("it has ", length, " values for ", subjects.size(), " expressions"));
    if (tuple.cost() != 0) return Error("a table's tuples have no costs; use a cost function");
    for (int place = 0; place < length; ++place) {
      const std::string text =
          tuple.symbols().empty() ? absl::StrCat(tuple.integers(place)) : tuple.symbols(place);
      int64_t& cell = cells.emplace_back(kAnyValue);
      if (!text.empty() && text == message.wildcard()) continue;
      ASSIGN_OR_RETURN(cell, ReadValue(text, subjects[place]));
      if (cell == kAnyValue) return Error(text + " is too large for a table");
    }
  }
  return builder_.Table(ExprsOf(subjects), cells);
}

absl::StatusOr<Expr> ExpressionReader::ReadGlobal(const v1::Automaton& message) {
  ASSIGN_OR_RETURN(const std::vector<Term> word, ReadAlike(message.of()));
  absl::flat_hash_map<int32_t, int64_t> places;
  const auto state = [&](int32_t number) {
    return places.try_emplace(number, places.size()).first->second;
  };
  Automaton automaton{.start = state(message.start())};
  for (const int32_t number : message.accepting()) automaton.accepting.push_back(state(number));
  for (int i = 0; i < message.transitions_size(); ++i) {
    const Step step(*this, "transitions", i);
    const v1::Automaton::Transition& transition = message.transitions(i);
    ASSIGN_OR_RETURN(const int64_t value, ReadValue(transition.value(), word));
    automaton.transitions.push_back(
        {state(transition.source()), value, state(transition.target())});
  }
  return builder_.Accepts(automaton, ExprsOf(word));
}

}  // namespace modelstream
