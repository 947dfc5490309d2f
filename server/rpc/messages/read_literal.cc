#include "server/rpc/messages/read_literal.h"

#include <cstdlib>
#include <utility>

#include "absl/strings/numbers.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

std::string TextOf(const v1::Value& value) {
  return value.has_symbol() ? value.symbol() : absl::StrCat(value.integer());
}

std::optional<int64_t> IntegerOf(const std::string& text) {
  int64_t integer = 0;
  return absl::SimpleAtoi(text, &integer) ? std::optional(integer) : std::nullopt;
}

struct NamedValue {
  Var var = 0;
  std::optional<std::string> value;
  bool negated = false;
};

// A name may itself hold an equals sign, so `x=3` and `x!=3` are split only if no variable has it.
absl::StatusOr<NamedValue> ReadName(const std::string& text, const Names& names) {
  const absl::StatusOr<Var> whole = names.Find(text);
  if (whole.ok()) return NamedValue{*whole};
  std::optional<NamedValue> found;
  for (size_t at = text.find('='); at < Names::kMaxBytes; at = text.find('=', at + 1)) {
    for (const bool negated : {false, true}) {
      if (negated && (at == 0 || text[at - 1] != '!')) continue;
      const absl::StatusOr<Var> var =
          names.Find(std::string_view(text).substr(0, negated ? at - 1 : at));
      if (!var.ok()) continue;
      if (found)
        return Invalid(
            Quoted(text),
            " can be split into a name and a value in two ways; use the variable's number");
      found = NamedValue{*var, text.substr(at + 1), negated};
    }
  }
  if (found) return *found;
  return whole.status();
}

}  // namespace

absl::Status Within(const std::string& field, const absl::Status& status) {
  return status.ok() ? status
                     : absl::Status(status.code(), absl::StrCat(field, ": ", status.message()));
}

absl::StatusOr<Var> ReadNumber(int64_t number, Var count) {
  Poll();
  if (number >= 1 && number <= count) return static_cast<Var>(number - 1);
  return Invalid("there is no variable ", number,
                 count == 0 ? "; the theory has none"
                            : absl::StrCat("; the variables are 1..", count.value()));
}

std::string Mention(const Names& names, Var var) {
  return names.Of(var).empty() ? absl::StrCat("variable ", var + 1) : Quoted(names.Of(var));
}

absl::StatusOr<ValueLiteral> LiteralReader::Resolve(const v1::Literal& literal) {
  NamedValue named;
  if (literal.has_number()) {
    ASSIGN_OR_RETURN(named.var,
                     ReadNumber(std::abs(int64_t{literal.number()}), theory_.num_visible()));
    named.negated = literal.number() < 0;
  } else if (!literal.has_name()) {
    return Invalid("a literal has neither a number nor a name");
  } else if (literal.has_value()) {
    ASSIGN_OR_RETURN(named.var, theory_.names.Find(literal.name()));
  } else {
    ASSIGN_OR_RETURN(named, ReadName(literal.name(), theory_.names));
  }
  if (literal.has_value()) {
    if (literal.value().value_case() == v1::Value::VALUE_NOT_SET)
      return Invalid("a literal's value is empty");
    named.value = TextOf(literal.value());
  }

  const auto& [var, value, negated] = named;
  std::optional<uint64_t> index = 1;
  if (value) {
    index = values_.Find(DomainOf(theory_, var), *value, IntegerOf(*value));
    if (!index)
      return Invalid(Quoted(*value), " is not in the domain of ", Mention(theory_.names, var));
  } else if (theory_.encoding && !theory_.encoding->two_valued(var)) {
    return Invalid(Mention(theory_.names, var),
                   " is not two-valued; say which value it has, as in x=3");
  }
  const bool opposite = negated != literal.negated();
  if (theory_.encoding && !theory_.encoding->two_valued(var))
    return ValueLiteral{var, *index, opposite};
  return ValueLiteral{.var = var, .negated = opposite != (*index == 0)};
}

Lit LiteralReader::LitOf(const ValueLiteral& literal) {
  if (const std::optional<Lit> lit = EncodedLiteral(theory_, literal)) return *lit;
  const auto [helper, added] =
      helpers_.try_emplace({literal.var, literal.place}, theory_.formula.num_vars + tests_.size());
  if (added) tests_.push_back({literal.var, literal.place});
  return {helper->second, !literal.negated};
}

absl::StatusOr<Lit> LiteralReader::Read(const v1::Literal& literal) {
  ASSIGN_OR_RETURN(const ValueLiteral resolved, Resolve(literal));
  return LitOf(resolved);
}

absl::Status LiteralReader::ReadInto(const v1::Literal& literal, std::vector<Lit>& conjunction) {
  ASSIGN_OR_RETURN(const ValueLiteral resolved, Resolve(literal));
  const auto [var, place, negated] = resolved;
  if (!negated && theory_.encoding && theory_.encoding->binary(var)) {
    for (const Lit bit : BitsOf({var, place}, *theory_.encoding)) conjunction.push_back(bit);
  } else {
    conjunction.push_back(LitOf(resolved));
  }
  return absl::OkStatus();
}

}  // namespace modelstream
