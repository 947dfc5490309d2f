// Expressions that arrive as messages.
//
// They have the types of the text language, and its arithmetic on decimals, so that a part of one
// can be text. Errors name the path of the field.

#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/v1/theory.pb.h"
#include "server/formats/language/terms.h"
#include "server/formats/read.h"
#include "server/theory/expression_builder.h"

namespace modelstream {

// Protobuf reads no message that is nested deeper.
inline constexpr size_t kMostMessageDepth = 100;

// The greatest variable_number in an Expression, or in any message that holds some; or 0.
int64_t GreatestVariableNumber(const google::protobuf::Message& message);

class ExpressionReader {
 public:
  // So many units of 10^-scale.
  struct Scaled {
    Expr units;
    int scale;
  };

  // The expressions speak of the visible variables of `theory`, and go into `graph`. All three must
  // outlive the reader.
  ExpressionReader(const Theory& theory, Expressions& graph, const ReadLimits& limits);

  // `field` is the message's path in the request.
  absl::StatusOr<Expr> Condition(const v1::Expression& message, const std::string& field);
  // At the least scale from `least_scale` up at which it is whole.
  absl::StatusOr<Scaled> Number(const v1::Expression& message, const std::string& field,
                                int least_scale);

 private:
  using Term = language::Term;
  using Messages = google::protobuf::RepeatedPtrField<v1::Expression>;

  // What a place takes. A value is an integer or a symbol.
  enum class Need { kCondition, kInteger, kNumber, kValue, kAnything };

  // Puts one more field on the path, for as long as it lives.
  class Step {
   public:
    Step(ExpressionReader& reader, const std::string& field, int index = -1);
    Step(const Step&) = delete;
    ~Step() { path_.resize(length_); }

   private:
    std::string& path_;
    const size_t length_;
  };

  // `field` and `index` are the message's place in the one that is being read.
  absl::StatusOr<Term> Read(const v1::Expression& message, Need need, const std::string& field,
                            int index = -1);
  // Of a field named `of`.
  absl::StatusOr<std::vector<Term>> ReadEach(const Messages& messages, Need need);
  absl::StatusOr<Term> ReadKind(const v1::Expression& message, Need need);
  absl::StatusOr<Term> ReadText(const std::string& text, Need need);
  absl::StatusOr<Term> Parse(const std::string& text, Need need);
  absl::StatusOr<Term> ReadVariable(const absl::StatusOr<Var>& var);
  absl::StatusOr<Term> ReadDecimal(const std::string& text);
  // `domain` is null, or that of the symbolic variable that the symbol is compared with.
  absl::StatusOr<Expr> ReadSymbol(const std::string& symbol, const Domain* domain);

  // read_operators.cc
  absl::StatusOr<std::array<Term, 2>> ReadPair(const v1::Pair& message, Need need);
  absl::StatusOr<Expr> ReadLogic(Op op, const v1::Operands& message);
  absl::StatusOr<Expr> ReadImplication(const v1::Pair& message);
  absl::StatusOr<Expr> ReadComparison(Comparison comparison, const v1::Pair& message);
  absl::StatusOr<Term> ReadArithmetic(Op op, const v1::Operands& message);
  absl::StatusOr<Term> ReadDifference(const v1::Pair& message);
  absl::StatusOr<Term> ReadOnIntegers(Op op, const v1::Pair& message);
  absl::StatusOr<Term> ReadChoice(const v1::Choice& message);
  absl::StatusOr<Term> ReadElement(const v1::Element& message);

  // read_globals.cc
  absl::StatusOr<Expr> ReadCardinality(const v1::Cardinality& message, Comparison comparison);
  absl::StatusOr<Expr> ReadGlobal(const v1::Membership& message);
  absl::StatusOr<Expr> ReadGlobal(const v1::AllDifferent& message);
  absl::StatusOr<Expr> ReadGlobal(const v1::Table& message);
  absl::StatusOr<Expr> ReadGlobal(const v1::Automaton& message);
  absl::StatusOr<std::vector<Term>> ReadAlike(const Messages& messages);
  // What stands in the graph for a value that `subject` is compared with.
  absl::StatusOr<int64_t> ReadValue(const std::string& text, const Term& subject);
  absl::StatusOr<int64_t> ReadValue(const v1::Value& value, std::span<const Term> subjects);

  absl::Status Check(Term& term, Need need);
  // Brings numbers to one scale, and refuses them beside symbols.
  absl::Status Align(std::span<Term> terms);
  // For the operations of `terms_` that want a place in the text to blame.
  std::string_view nowhere() const { return source_.text().substr(0, 0); }
  absl::Status Error(const std::string& cause,
                     absl::StatusCode code = absl::StatusCode::kInvalidArgument) const;

  const Theory& theory_;
  const ReadLimits& limits_;
  ExpressionBuilder builder_;
  // The latest piece of text. The vocabulary takes time for each variable, so all pieces share one.
  Source source_;
  language::Messages messages_{source_};
  language::Vocabulary vocabulary_{&theory_, nullptr, messages_};
  language::Terms terms_{builder_, vocabulary_, messages_};
  std::string path_;
  size_t depth_ = 0;
};

}  // namespace modelstream
