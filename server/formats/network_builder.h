// Collects a network as a reader finds it, and keeps it within the limits.

#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/read.h"
#include "server/formats/source.h"
#include "server/formats/written.h"
#include "server/theory/expression_builder.h"
#include "server/theory/theory.h"

namespace modelstream {

// Wherever a function takes `at`, that is the view of the source's text to blame for a failure.
class NetworkBuilder {
 public:
  NetworkBuilder(Source& source, const ReadLimits& limits) : source_(&source), limits_(limits) {}

  Source& source() const { return *source_; }
  // For a model in several files: every later `at` is a view of this one.
  void TurnTo(Source& source);
  const ReadLimits& limits() const { return limits_; }
  Network& network() { return network_; }
  ExpressionBuilder& expressions() { return expressions_; }
  std::string_view NameOf(Var var) const { return names_.Of(var); }

  // A few bytes of a file can stand for a huge table. So whatever is derived from them is paid for
  // beforehand, in cells of about four bytes, out of ReadLimits::max_table_cells.
  absl::Status Spend(uint64_t cells, std::string_view at);

  absl::Status CheckDomainSize(uint64_t size, std::string_view at) const;
  absl::Status CheckNesting(size_t depth, std::string_view at) const;

  // Without a name the variable is hidden, and so must be all that follow it.
  absl::StatusOr<Var> AddVariable(std::shared_ptr<const Domain> domain, std::string name,
                                  std::string_view at);

  // The tuples have been paid for. A relation without variables lists nothing, so it is false if it
  // lists the allowed tuples.
  absl::Status AddRelation(Relation relation, std::string_view at);
  absl::Status AddClause(std::vector<Lit> lits, std::string_view at);

  Expr Variable(Var var) { return expressions_.Variable(var, network_.domains[var].get()); }

  // Refuses the expressions made so far if one could overflow, and pays for the new ones.
  absl::Status CheckExpressions(std::string_view at);

  // These check the expressions too. Lines are counted from the last call's, so call them in the
  // order of the text.
  absl::Status AddConstraint(Expr condition, std::string label, std::string_view at);
  absl::Status AddSoftConstraint(Expr condition, int64_t cost, std::string label,
                                 std::string_view at);

  // Each hard constraint, relation and clause counts as one of the author's constraints. But all
  // that are added between these two calls count as one, even if there are none.
  void BeginConstraint(std::string label, std::string_view at);
  void EndConstraint();

  // What follows from a declaration, or defines a hidden variable. No repair removes it.
  absl::Status AddPremise(Expr condition, std::string_view at);
  absl::Status AddPremise(Relation relation, std::string_view at);

  absl::StatusOr<Theory> Finish() &&;

 private:
  uint32_t LineOf(std::string_view at) { return lines_.LineOf(std::to_address(at.begin())); }
  void NoteOrigin(Origin::Part part, size_t index, std::string_view at);

  Source* source_;
  const ReadLimits limits_;
  Network network_;
  ExpressionBuilder expressions_{network_.expressions};
  Names names_;
  uint64_t expression_cells_ = 0;
  LineCounter lines_{source_->text()};
  Origins origins_;
  std::optional<Origin> begun_;
  uint64_t cells_ = 0;
  uint64_t encoded_vars_ = 0;
};

// Stops at UINT64_MAX, which is beyond every limit.
inline uint64_t SaturatingProduct(uint64_t a, uint64_t b) {
  uint64_t product = 0;
  return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}

inline Tuples Share(std::vector<ValueIndex> cells) {
  return std::make_shared<const std::vector<ValueIndex>>(std::move(cells));
}

}  // namespace modelstream
