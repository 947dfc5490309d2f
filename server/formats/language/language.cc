#include "server/formats/language/language.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/formats/language/declarations.h"
#include "server/formats/language/parser.h"
#include "server/formats/network_builder.h"
#include "server/theory/status_macros.h"
#include "server/work/table_growth.h"

namespace modelstream {
namespace language {
namespace {

constexpr std::string_view kKeywords[] = {"var",      "show",     "soft",    "minimize",
                                          "maximize", "minimise", "maximise"};

class StatementReader {
 public:
  StatementReader(Source& source, const ReadLimits& limits, const Theory* base)
      : base_(base),
        network_(source, limits),
        messages_(source),
        vocabulary_(base, &network_, messages_),
        tokens_(messages_, limits),
        maximize_(base != nullptr && base->maximize) {}

  absl::StatusOr<Theory> Read() && {
    if (base_ != nullptr) RETURN_IF_ERROR(AddBase());
    RETURN_IF_ERROR(ReadDeclarations(network_, vocabulary_, messages_));
    for (bool first = true;; first = false) {
      ASSIGN_OR_RETURN(const bool more, tokens_.NextStatement());
      if (!more && first) network_.source().Warn("the file has no statement");
      if (!more) break;
      RETURN_IF_ERROR(ReadStatement());
    }
    WarnOfUnusedShown();
    ASSIGN_OR_RETURN(const int scale, SettleCosts());
    ASSIGN_OR_RETURN(Theory theory, std::move(network_).Finish());
    theory.cost_scale = scale;
    theory.maximize = maximize_ && theory.weighted;
    if (shown_) {
      std::ranges::sort(*shown_);
      shown_->erase(std::unique(shown_->begin(), shown_->end()), shown_->end());
      theory.projection = std::move(shown_);
    }
    return theory;
  }

 private:
  absl::Status AddBase() {
    const std::string_view at = network_.source().text().substr(0, 0);
    for (Var var = 0; var < base_->num_visible(); ++var) {
      RETURN_IF_ERROR(network_
                          .AddVariable(base_->network ? base_->network->domains[var] : nullptr,
                                       std::string(base_->names.Of(var)), at)
                          .status());
    }
    // Also those without a name.
    network_.network().num_visible = base_->num_visible();
    return absl::OkStatus();
  }

  absl::Status ReadStatement() {
    const std::string_view start = tokens_.Peek().text;
    if (tokens_.ConsumeKeyword("var")) return NumberDeclared();
    if (tokens_.ConsumeKeyword("show")) return ReadShown();
    for (const char* const word : {"minimize", "minimise", "maximize", "maximise"}) {
      if (tokens_.ConsumeKeyword(word)) return ReadObjective(start);
    }
    ASSIGN_OR_RETURN(std::string label, ReadLabel());
    std::optional<Term> weight;
    if (tokens_.ConsumeKeyword("soft")) {
      ASSIGN_OR_RETURN(weight, ReadWeight(start));
    } else {
      RETURN_IF_ERROR(CheckFirstWord());
    }
    ASSIGN_OR_RETURN(const Expr condition, parser_.ParseCondition());
    const std::string_view at = tokens_.Since(start);
    if (weight) weights_.push_back(*weight);
    return messages_.WithCaret(weight
                                   ? network_.AddSoftConstraint(condition, 0, std::move(label), at)
                                   : network_.AddConstraint(condition, std::move(label), at),
                               at);
  }

  absl::Status NumberDeclared() {
    do {
      RETURN_IF_ERROR(vocabulary_.Find(tokens_.Take()).status());
    } while (tokens_.Consume(Kind::kComma));
    return absl::OkStatus();
  }

  absl::Status ReadShown() {
    if (!shown_) shown_.emplace();
    if (tokens_.Consume(Kind::kEnd)) return absl::OkStatus();
    do {
      const Token token = tokens_.Peek();
      if (!tokens_.Consume(Kind::kNumbered)) {
        RETURN_IF_ERROR(tokens_.Expect(Kind::kName, "a variable's name"));
      }
      const Var fresh = vocabulary_.num_vars();
      ASSIGN_OR_RETURN(const std::optional<Var> var, vocabulary_.Find(token));
      if (!var) return messages_.Error(token.text, "this is a value, and only variables are shown");
      if (*var == fresh && !vocabulary_.declared(token.text))
        new_in_show_.emplace_back(*var, token.text);
      shown_->push_back(*var);
    } while (tokens_.Consume(Kind::kComma));
    return tokens_.Expect(Kind::kEnd, R"("," or the end of the statement)");
  }

  // A slip there would double the rows.
  void WarnOfUnusedShown() {
    if (new_in_show_.empty()) return;
    const Expressions& graph = network_.network().expressions;
    std::vector<bool> used(vocabulary_.num_vars());
    for (Expr expr = 0; expr < graph.size(); ++expr) {
      if (graph.op(expr) == Op::kVariable) used[graph.numbers(expr)[0]] = true;
    }
    for (const auto& [var, word] : new_in_show_) {
      if (used[var]) continue;
      const std::string_view name = network_.NameOf(var);
      NearestName nearest(name);
      for (Var other = 0; other < used.size(); ++other) {
        if (used[other]) nearest.Consider(network_.NameOf(other));
      }
      return network_.source().Warn(word,
                                    Quoted(name) + " is shown but never used" + nearest.Hint());
    }
  }

  absl::Status ReadObjective(std::string_view keyword) {
    if (objective_) {
      return messages_.Error(
          keyword, absl::StrCat("there is an objective on line ", messages_.LineOf(objective_->at),
                                " already; add the two up, with a weight for each"));
    }
    maximize_ = keyword.starts_with("max");
    ASSIGN_OR_RETURN(const Term objective, parser_.ParseNumber());
    objective_ = terms_.Reduced(objective);
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> ReadLabel() {
    const auto [kind, word] = tokens_.Peek();
    if (kind != Kind::kName || tokens_.Peek(1).kind != Kind::kColon || word == "soft") return "";
    if (word == "min" || word == "max") {
      return messages_.Error(word, absl::StrCat("for an objective, write \"", std::string(word),
                                                "imize\"; for a label, put the word in quotes"));
    }
    tokens_.Take();
    tokens_.Take();
    const auto [known, added] = WithRoom(labels_).try_emplace(Unquoted(word), word.data());
    if (added) return known->first;
    return messages_.Error(word, absl::StrCat("the label ", Quoted(known->first), " is on line ",
                                              network_.source().LineOf(known->second), " already"));
  }

  absl::StatusOr<Term> ReadWeight(std::string_view start) {
    const bool negative = tokens_.Peek().kind == Kind::kMinus;
    const size_t place = negative ? 1 : 0;
    if (tokens_.Peek(place).kind != Kind::kNumber || tokens_.Peek(place + 1).kind != Kind::kColon) {
      return Term{network_.expressions().Constant(1), Type::kWhole, start};
    }
    tokens_.Consume(Kind::kMinus);
    ASSIGN_OR_RETURN(const Term weight, terms_.Number(tokens_.Take().text));
    tokens_.Take();
    return negative ? terms_.Negated(weight) : weight;
  }

  // Catches a keyword after a label, or misspelt, before it is taken for a variable.
  absl::Status CheckFirstWord() const {
    const auto [kind, word] = tokens_.Peek();
    if (std::ranges::count(kKeywords, word) > 0) {
      return messages_.Error(word, "only a constraint can have a label");
    }
    const Kind next = tokens_.Peek(1).kind;
    if (kind != Kind::kName || (next != Kind::kName && next != Kind::kNumber) ||
        vocabulary_.declared(word)) {
      return absl::OkStatus();
    }
    NearestName nearest(word);
    for (const std::string_view keyword : kKeywords) nearest.Consider(keyword);
    if (!nearest.close()) return absl::OkStatus();
    return messages_.Error(word, Quoted(word) + " starts no statement" + nearest.Hint());
  }

  // Brings the objective and the weights to one scale, and returns it.
  absl::StatusOr<int> SettleCosts() {
    int scale = objective_ ? objective_->scale : 0;
    for (const Term& weight : weights_) scale = std::max(scale, weight.scale);
    for (size_t i = 0; i < weights_.size(); ++i) {
      const Term cost =
          terms_.Rescaled(maximize_ ? terms_.Negated(weights_[i]) : weights_[i], scale);
      RETURN_IF_ERROR(terms_.CheckOverflow(cost.at));
      network_.network().soft_constraints[i].cost = *network_.expressions().ValueOf(cost.expr);
    }
    if (objective_) {
      const std::string_view at = objective_->at;
      network_.network().objective = terms_.Rescaled(*objective_, scale).expr;
      RETURN_IF_ERROR(messages_.WithCaret(network_.CheckExpressions(at), at));
    }
    return scale;
  }

  const Theory* const base_;
  NetworkBuilder network_;
  Messages messages_;
  Vocabulary vocabulary_;
  Tokens tokens_;
  Terms terms_{network_.expressions(), vocabulary_, messages_};
  Parser parser_{tokens_, terms_};

  absl::flat_hash_map<std::string, const char*> labels_;
  std::vector<Term> weights_;  // by soft constraint
  std::optional<Term> objective_;
  bool maximize_;
  std::optional<std::vector<Var>> shown_;
  std::vector<std::pair<Var, std::string_view>> new_in_show_;
};

}  // namespace
}  // namespace language

absl::StatusOr<Theory> ReadLanguage(Source& source, const ReadLimits& limits, const Theory* base) {
  return language::StatementReader(source, limits, base).Read();
}

absl::StatusOr<Expr> ReadCondition(std::string_view text, const Theory& theory,
                                   ExpressionBuilder& expressions, const ReadLimits& limits) {
  ASSIGN_OR_RETURN(Source source, Source::Open(std::string(text), "condition", limits.max_bytes));
  language::Messages messages(source);
  language::Vocabulary vocabulary(&theory, nullptr, messages);
  language::Terms terms(expressions, vocabulary, messages);
  ASSIGN_OR_RETURN(const language::Term condition, ParseAlone(terms, limits, /*or_number=*/false));
  return condition.expr;
}

}  // namespace modelstream
