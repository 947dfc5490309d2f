#include "server/formats/openpsa/formulas.h"

#include <algorithm>
#include <utility>
#include <variant>

#include "absl/strings/str_cat.h"
#include "server/formats/openpsa/evaluator.h"

namespace modelstream::openpsa {
namespace {

enum class Connective { kAnd, kOr, kXor, kIff, kImply, kAtLeast, kCardinality, kConstant };

struct ConnectiveSyntax {
  std::string_view tag;
  Connective connective;
  bool negated = false;
  size_t least = 1;  // arguments
  size_t most = kAnyNumber;
};

constexpr ConnectiveSyntax kConnectives[] = {{"or", Connective::kOr},
                                             {"and", Connective::kAnd},
                                             {"not", Connective::kAnd, true, 1, 1},
                                             {"atleast", Connective::kAtLeast},
                                             {"nor", Connective::kOr, true},
                                             {"nand", Connective::kAnd, true},
                                             {"xor", Connective::kXor},
                                             {"iff", Connective::kIff},
                                             {"imply", Connective::kImply, false, 2, 2},
                                             {"cardinality", Connective::kCardinality},
                                             {"null", Connective::kAnd, false, 1, 1},
                                             {"constant", Connective::kConstant, false, 0, 0},
                                             {"bool", Connective::kConstant, false, 0, 0}};

struct Operation {
  Connective connective;
  bool negated;
  Range true_arguments;  // for the two connectives that count them
};

absl::StatusOr<Operation> ReadOperation(Node node, size_t arguments) {
  const auto* syntax = std::ranges::find(kConnectives, node.tag(), &ConnectiveSyntax::tag);
  if (syntax == std::end(kConnectives)) return node.Error("is not a connective or an event");
  RETURN_IF_ERROR(node.CheckArguments(arguments, syntax->least, syntax->most));
  Operation operation{syntax->connective, syntax->negated, {0, INT64_MAX}};
  Range& range = operation.true_arguments;
  switch (syntax->connective) {
    case Connective::kConstant: {
      ASSIGN_OR_RETURN(const bool truth, node.Truth());
      operation.negated = !truth;
      RETURN_IF_ERROR(node.CheckAttributes({"value"}));
      break;
    }
    case Connective::kAtLeast: {
      ASSIGN_OR_RETURN(range.low, node.Count("min"));
      RETURN_IF_ERROR(node.CheckAttributes({"min"}));
      break;
    }
    case Connective::kCardinality: {
      ASSIGN_OR_RETURN(range.low, node.Count("min"));
      ASSIGN_OR_RETURN(range.high, node.Count("max"));
      if (range.low > range.high) return node.Error("has a min above its max");
      RETURN_IF_ERROR(node.CheckAttributes({"min", "max"}));
      break;
    }
    default:
      RETURN_IF_ERROR(node.CheckAttributes());
  }
  return operation;
}

std::optional<Kind> KindOfEvent(std::string_view word) {
  if (word == "gate") return Kind::kGate;
  if (word == "basic-event") return Kind::kBasicEvent;
  return word == "house-event" ? std::optional(Kind::kHouseEvent) : std::nullopt;
}

// Null if `node` refers to no event.
absl::StatusOr<const Definition*> ReferredEvent(Node node, const Scope* scope, const Model& model) {
  std::optional<Kind> kind = KindOfEvent(node.tag());
  if (!kind && node.tag() != "event") return nullptr;
  if (const std::optional<std::string_view> type = node.Attribute("type")) {
    if (kind && type != node.tag()) return node.Error("cannot have the type " + Quoted(*type));
    kind = KindOfEvent(*type);
    if (!kind) {
      return node.document->source.Error(
          *type, "expected gate, basic-event or house-event, found " + Quoted(*type));
    }
  }
  return model.Resolve(node, scope, kind.value_or(Kind::kGate), /*any_event=*/!kind);
}

class FormulaChecker final : public Evaluator<std::monostate> {
 public:
  explicit FormulaChecker(const Model& model)
      : Evaluator(model), model_(model), used_(model.definitions().size()) {}

  bool used(const Definition& definition) const { return used_[definition.index]; }

 private:
  absl::StatusOr<const Definition*> Referent(Node node, const Scope* scope) override {
    ASSIGN_OR_RETURN(const Definition* event, ReferredEvent(node, scope, model_));
    if (event == nullptr) return event;
    RETURN_IF_ERROR(node.CheckAttributes({"name", "type"}));
    used_[event->index] = true;
    return event;
  }

  absl::StatusOr<std::monostate> Leaf(const Definition&) override { return std::monostate(); }

  absl::StatusOr<std::optional<std::monostate>> Apply(
      Node node, std::span<const std::monostate> arguments) override {
    ASSIGN_OR_RETURN(const Operation operation, ReadOperation(node, arguments.size()));
    if (operation.true_arguments.low > std::ssize(arguments) && !std::exchange(warned_, true)) {
      node.Warn(absl::StrCat("this gate never holds: it asks for ", operation.true_arguments.low,
                             " of ", arguments.size(), " arguments"));
    }
    return std::optional(std::monostate());
  }

  const Model& model_;
  std::vector<bool> used_;
  bool warned_ = false;
};

class FormulaTranslator final : public Evaluator<Expr> {
 public:
  FormulaTranslator(const Model& model, const EventExpression& expression_of,
                    ExpressionBuilder& make)
      : Evaluator(model), model_(model), expression_of_(expression_of), make_(make) {}

 private:
  absl::StatusOr<const Definition*> Referent(Node node, const Scope* scope) override {
    return ReferredEvent(node, scope, model_);
  }

  absl::StatusOr<Expr> Leaf(const Definition& event) override {
    return event.kind == Kind::kHouseEvent ? make_.Constant(0) : expression_of_(event);
  }

  absl::StatusOr<std::optional<Expr>> Apply(Node node, std::span<const Expr> arguments) override {
    ASSIGN_OR_RETURN(const Operation operation, ReadOperation(node, arguments.size()));
    const Expr plain = Connect(operation, {arguments.begin(), arguments.end()});
    return std::optional(operation.negated ? make_.Not(plain) : plain);
  }

  Expr Connect(const Operation& operation, std::vector<Expr> arguments) {
    switch (operation.connective) {
      case Connective::kAnd:
        return make_.And(std::move(arguments));
      case Connective::kOr:
        return make_.Or(std::move(arguments));
      case Connective::kXor:
        return make_.Xor(std::move(arguments));
      case Connective::kIff:
        // It is associative, and each link of the chain is a negated xor.
        arguments.push_back(make_.Constant(arguments.size() % 2 == 0 ? 1 : 0));
        return make_.Xor(std::move(arguments));
      case Connective::kImply:
        return make_.Implies(arguments[0], arguments[1]);
      case Connective::kAtLeast:
      case Connective::kCardinality:
        return make_.In(make_.SumOf(arguments), {operation.true_arguments});
      case Connective::kConstant:
        break;
    }
    return make_.Constant(1);
  }

  const Model& model_;
  const EventExpression& expression_of_;
  ExpressionBuilder& make_;
};

}  // namespace

absl::StatusOr<std::vector<const Definition*>> FindTopGates(const Model& model) {
  std::vector<const Definition*> gates;
  for (const Definition& event : model.definitions()) {
    if (event.kind == Kind::kGate) gates.push_back(&event);
    if (event.kind != Kind::kHouseEvent || !event.body) continue;
    if (event.body.tag() != "constant" && event.body.tag() != "bool") {
      return event.body.Error("cannot be the value of a house event; write <constant>");
    }
  }
  FormulaChecker checker(model);
  for (const Definition* gate : gates) RETURN_IF_ERROR(checker.Evaluate(*gate).status());
  std::erase_if(gates, [&](const Definition* gate) { return checker.used(*gate); });
  return gates;
}

absl::StatusOr<Expr> TranslateGate(const Definition& gate, const Model& model,
                                   const EventExpression& expression_of, ExpressionBuilder& make) {
  return FormulaTranslator(model, expression_of, make).Evaluate(gate);
}

}  // namespace modelstream::openpsa
