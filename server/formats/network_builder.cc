#include "server/formats/network_builder.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/encode/encode.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;

// What a relation takes besides its scope and its tuples.
constexpr uint64_t kCellsPerRelation = 16;
constexpr uint64_t kCellsPerExpression = 6;

}  // namespace

void NetworkBuilder::TurnTo(Source& source) {
  if (&source == source_) return;
  source_ = &source;
  lines_ = LineCounter(source.text());
}

absl::Status NetworkBuilder::Spend(uint64_t cells, std::string_view at) {
  Poll(1 + (cells & INT32_MAX));
  if (cells <= limits_.max_table_cells - cells_) {
    cells_ += cells;
    return absl::OkStatus();
  }
  const char* const fault = cells > limits_.max_table_cells
                                ? " is too large to tabulate"
                                : " makes the network's tables too large";
  return source_->Error(at,
                        absl::StrCat(Quoted(at), fault, ": the limit is ", limits_.max_table_cells,
                                     " cells; raise the server's --max-table-cells"),
                        kExhausted);
}

absl::Status NetworkBuilder::CheckDomainSize(uint64_t size, std::string_view at) const {
  if (size <= limits_.max_domain_size) return absl::OkStatus();
  return source_->Error(
      at,
      absl::StrCat(Quoted(at), " makes a domain too large: the limit is ", limits_.max_domain_size,
                   " values; raise the server's --max-domain-size"),
      kExhausted);
}

absl::Status NetworkBuilder::CheckNesting(size_t depth, std::string_view at) const {
  if (depth <= limits_.max_nesting) return absl::OkStatus();
  return source_->Error(
      at,
      absl::StrCat(Quoted(at), " is nested too deeply: the limit is ", limits_.max_nesting,
                   " levels; raise the server's --max-nesting"),
      kExhausted);
}

absl::StatusOr<Var> NetworkBuilder::AddVariable(std::shared_ptr<const Domain> domain,
                                                std::string name, std::string_view at) {
  const size_t size = domain ? domain->size() : 2;
  encoded_vars_ += BooleansFor(size, /*binary=*/size > kLargestAlwaysDirect);
  if (encoded_vars_ > limits_.max_variables) {
    return source_->Error(
        at,
        absl::StrCat("the domains have too many values together: the limit is ",
                     limits_.max_variables, "; raise the server's --max-variables"),
        kExhausted);
  }
  if (name.size() > Names::kMaxBytes) {
    return source_->Error(at, absl::StrCat("a name has at most ", Names::kMaxBytes, " bytes"));
  }
  RETURN_IF_ERROR(Spend(name.size() / 2, at));
  const Var var = network_.num_vars();
  network_.domains.push_back(std::move(domain));
  network_.boolean.num_vars = network_.num_vars();
  if (!name.empty()) {
    names_.Add(var, std::move(name));
    network_.num_visible = network_.num_vars();
  }
  return var;
}

absl::Status NetworkBuilder::AddRelation(Relation relation, std::string_view at) {
  if (!relation.allowed && relation.tuples->empty()) return absl::OkStatus();
  if (relation.scope.empty()) return AddClause({}, at);
  NoteOrigin(Origin::Part::kRelation, network_.relations.size(), at);
  return AddPremise(std::move(relation), at);
}

absl::Status NetworkBuilder::AddClause(std::vector<Lit> lits, std::string_view at) {
  RETURN_IF_ERROR(Spend(2 + lits.size(), at));
  const size_t index = network_.boolean.clauses.size();
  network_.boolean.AddClause(lits);
  if (index < network_.boolean.clauses.size()) NoteOrigin(Origin::Part::kClause, index, at);
  return absl::OkStatus();
}

absl::Status NetworkBuilder::CheckExpressions(std::string_view at) {
  if (expressions_.overflowed()) {
    return source_->Error(at,
                          Quoted(at) + " could overflow 64 bits; use smaller numbers or ranges");
  }
  const Expressions& graph = network_.expressions;
  const uint64_t cells = kCellsPerExpression * graph.size() + graph.operand_lists.items().size() +
                         graph.number_lists.items().size();
  return Spend(cells - std::exchange(expression_cells_, cells), at);
}

void NetworkBuilder::NoteOrigin(Origin::Part part, size_t index, std::string_view at) {
  Origin origin{part, static_cast<uint32_t>(index),
                begun_ ? begun_->number : origins_.hard.last_number() + 1};
  if (part != Origin::Part::kConstraint) {
    origin.line = begun_ ? begun_->line : LineOf(at);
    // Only a constraint's first part is asked for its name.
    if (begun_) origin.label = std::exchange(begun_->label, "");
  }
  origins_.hard.Add(std::move(origin));
}

void NetworkBuilder::BeginConstraint(std::string label, std::string_view at) {
  begun_ = {
      .number = origins_.hard.last_number() + 1, .line = LineOf(at), .label = std::move(label)};
}

void NetworkBuilder::EndConstraint() {
  if (begun_ && begun_->number > origins_.hard.last_number()) origins_.hard.Add(*std::move(begun_));
  begun_.reset();
}

absl::Status NetworkBuilder::AddPremise(Expr condition, std::string_view at) {
  RETURN_IF_ERROR(CheckExpressions(at));
  network_.constraints.push_back({condition, LineOf(at)});
  return Spend(kCellsPerExpression, at);
}

absl::Status NetworkBuilder::AddPremise(Relation relation, std::string_view at) {
  RETURN_IF_ERROR(Spend(kCellsPerRelation + relation.scope.size(), at));
  network_.relations.push_back(std::move(relation));
  return absl::OkStatus();
}

absl::Status NetworkBuilder::AddConstraint(Expr condition, std::string label, std::string_view at) {
  RETURN_IF_ERROR(CheckExpressions(at));
  RETURN_IF_ERROR(Spend(kCellsPerExpression + label.size() / 4, at));
  NoteOrigin(Origin::Part::kConstraint, network_.constraints.size(), at);
  network_.constraints.push_back({condition, LineOf(at), std::move(label)});
  return absl::OkStatus();
}

absl::Status NetworkBuilder::AddSoftConstraint(Expr condition, int64_t cost, std::string label,
                                               std::string_view at) {
  RETURN_IF_ERROR(CheckExpressions(at));
  RETURN_IF_ERROR(Spend(kCellsPerExpression + label.size() / 4, at));
  network_.soft_constraints.push_back({{condition, LineOf(at), std::move(label)}, cost});
  return absl::OkStatus();
}

absl::StatusOr<Theory> NetworkBuilder::Finish() && {
  origins_.soft.AddEach(Origin::Part::kSoftConstraint, network_.soft_constraints.size());
  absl::StatusOr<Theory> theory =
      Encode(std::move(network_),
             {.max_variables = limits_.max_variables, .max_table_cells = limits_.max_table_cells});
  if (!theory.ok()) {
    return source_->Error(std::string(theory.status().message()), theory.status().code());
  }
  theory->names = std::move(names_);
  SetOrigins(std::move(origins_), *theory);
  return theory;
}

}  // namespace modelstream
