#include "server/rpc/messages/read_probabilities.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/formats/weights.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/status_macros.h"
#include "server/work/sort.h"

namespace modelstream {
namespace {

bool HasTwoValues(const Theory& theory, Var var) {
  return !theory.encoding || theory.encoding->two_valued(var);
}

// Ascending by literal.
Task<absl::StatusOr<std::vector<ValueWeight>>> ReadListedWeights(
    const google::protobuf::RepeatedPtrField<v1::LiteralProbability>& listed, const char* field,
    const Theory& theory, Meter& meter) {
  LiteralReader reader(theory);
  std::vector<ValueWeight> weights;
  weights.reserve(listed.size());
  for (int i = 0; i < listed.size(); ++i) {
    absl::StatusOr<ValueLiteral> literal = reader.Resolve(listed[i].literal());
    const double probability = listed[i].probability();
    if (!std::isfinite(probability) || probability < 0) {
      literal = Invalid("a probability is a finite number from 0 up");
    }
    if (!literal.ok()) co_return Within(absl::StrCat(field, "[", i, "]"), literal.status());
    weights.push_back({*literal, Weight::Typed(probability)});
    co_await Spend(meter, kStepsPerRequestItem + listed[i].literal().name().size());
  }
  co_await Sort(weights, meter, std::ranges::less(), &ValueWeight::literal);
  co_await Spend(meter, weights.size());
  const auto twice = std::ranges::adjacent_find(weights, {}, &ValueWeight::literal);
  if (twice == weights.end()) co_return weights;
  co_return Invalid(field, ": a literal of ", Mention(theory.names, twice->literal.var),
                    " is given a probability twice; keep one");
}

Task<absl::StatusOr<std::vector<ValueWeight>>> ReadGivenWeights(const v1::Probabilities& given,
                                                                const Theory& theory,
                                                                QuerySetup setup) {
  if (!given.has_document()) {
    co_return co_await ReadListedWeights(given.literals(), "probabilities.literals", theory,
                                         setup.meter);
  }
  if (!given.literals().empty()) {
    co_return Invalid("probabilities: give literals or a document, not both");
  }
  CO_ASSIGN_OR_RETURN(const Source source,
                      co_await setup.OpenFile(given.document(), "probabilities"));
  co_return co_await ReadProbabilities(source, theory, setup.meter);
}

// The weights of each column as they are stated, where one value or both may have none.
class StatedWeights {
 public:
  StatedWeights(const Theory& theory, const Columns& columns)
      : theory_(theory), columns_(columns) {}

  // Call it first.
  Task<> Allocate(Meter& meter) {
    constexpr size_t kPiece = 1024;
    stated_.reserve(columns_.size());
    while (stated_.size() < columns_.size()) {
      const size_t more = std::min(kPiece, columns_.size() - stated_.size());
      stated_.resize(stated_.size() + more);
      co_await Spend(meter, 2 * more);
    }
  }

  absl::Status Add(const ValueWeight& weight) {
    const ValueLiteral& literal = weight.literal;
    if (!columns_.reports(theory_.encoding ? theory_.encoding->begin(literal.var) : literal.var)) {
      return absl::OkStatus();
    }
    const std::optional<Lit> lit = EncodedLiteral(theory_, literal);
    if (!lit) {
      return Invalid("probabilities: ", Mention(theory_.names, literal.var),
                     " has too many values to weigh them one by one; define a Boolean variable "
                     "for the value, and weigh that");
    }
    if (literal.negated && !HasTwoValues(theory_, literal.var)) {
      return Invalid("probabilities: ", Mention(theory_.names, literal.var),
                     " is not two-valued; weigh the values that it has, as in x=3, not x!=3");
    }
    stated_[columns_.of(lit->var())][lit->positive() ? 1 : 0] = weight.weight;
    return absl::OkStatus();
  }

  // For the variables that have no weight yet.
  Task<> AddOwn(Meter& meter) {
    std::optional<Column> begun;
    for (const auto& [lit, weight] : theory_.metadata.weights) {
      co_await Spend(meter, 2);
      const Column column =
          columns_.of(theory_.encoding ? theory_.encoding->begin(lit.var()) : lit.var());
      if (column == Columns::kHidden || (Has(column) && column != begun)) continue;
      stated_[column][lit.positive() ? 1 : 0] = weight;
      begun = column;
    }
  }

  Task<absl::StatusOr<Weighting>> Complete(Meter& meter) const {
    Weighting weighting;
    weighting.reserve(columns_.size());
    for (Column column = 0; column < columns_.size(); ++column) {
      co_await Spend(meter, Has(column) ? 10 : 1);
      const Var boolean = columns_.var(column);
      const Var var = theory_.encoding ? theory_.encoding->owner(boolean) : boolean;
      const bool two_valued = HasTwoValues(theory_, var);
      if (!Has(column)) {
        if (two_valued && theory_.metadata.needs_weights) co_return Missing(var);
        continue;
      }
      auto [low, high] = stated_[column];
      if (!low && high) low = two_valued ? high->Complement() : Weight();
      if (!high && low) high = low->Complement();
      if (!low || !high) {
        co_return Invalid("a literal of ", Mention(theory_.names, var),
                          " weighs more than 1, so its opposite needs a weight too");
      }
      weighting.push_back({boolean, {*low, *high}});
    }
    co_return weighting;
  }

 private:
  bool Has(Column column) const { return stated_[column][0] || stated_[column][1]; }

  absl::Status Missing(Var var) const {
    const std::string& fault = theory_.metadata.weights_fault;
    return Invalid(Mention(theory_.names, var), " has no probability",
                   fault.empty() ? "" : " (" + fault + ")",
                   "; give it one in the model, or with --probabilities");
  }

  const Theory& theory_;
  const Columns& columns_;
  std::vector<std::array<std::optional<Weight>, 2>> stated_;
};

}  // namespace

Task<absl::StatusOr<Weighting>> ReadWeighting(const v1::Probabilities& given, const Theory& theory,
                                              const Columns& columns, QuerySetup setup) {
  const Metadata& own = theory.metadata;
  StatedWeights stated(theory, columns);
  co_await stated.Allocate(setup.meter);
  if (IsSet(given)) {
    CO_ASSIGN_OR_RETURN(const std::vector<ValueWeight> weights,
                        co_await ReadGivenWeights(given, theory, setup));
    for (const ValueWeight& weight : weights) {
      CO_RETURN_IF_ERROR(stated.Add(weight));
      co_await Spend(setup.meter, 5);
    }
  } else if (!own.weights_fault.empty()) {
    co_return Invalid(own.weights_fault, "; correct that, or give --probabilities");
  }
  if (!IsSet(given) || (own.needs_weights && own.weights_fault.empty()))
    co_await stated.AddOwn(setup.meter);
  co_return co_await stated.Complete(setup.meter);
}

absl::StatusOr<std::vector<LiteralWeight>> ReadOwnWeights(const v1::Theory& message,
                                                          const Theory& theory) {
  Meter meter;
  ASSIGN_OR_RETURN(
      const std::vector<ValueWeight> listed,
      ReadListedWeights(message.probabilities(), "probabilities", theory, meter).Finish());
  std::vector<LiteralWeight> weights;
  weights.reserve(listed.size());
  for (const auto& [literal, weight] : listed) {
    if (!HasTwoValues(theory, literal.var)) {
      return Invalid("probabilities: ", Mention(theory.names, literal.var),
                     " is not two-valued; give the weights of its values with the query");
    }
    weights.push_back({Lit(literal.var, !literal.negated), weight});
  }
  std::ranges::sort(weights, {}, &LiteralWeight::lit);
  return weights;
}

}  // namespace modelstream
