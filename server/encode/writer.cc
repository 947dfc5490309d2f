#include "server/encode/writer.h"

#include "absl/strings/str_cat.h"
#include "server/work/interrupt.h"

namespace modelstream {

Lit FormulaWriter::NewHelper() {
  Poll();
  out_of_variables_ |= formula_.num_vars >= limits_.max_variables;
  return {out_of_variables_ ? formula_.num_vars : formula_.num_vars++, true};
}

void FormulaWriter::AddClause(std::span<const Lit> lits) {
  if (!Keep(lits.size())) return;
  scratch_.assign(lits.begin(), lits.end());
  formula_.AddClause(scratch_);
}

void FormulaWriter::AddXor(std::span<const Lit> lits) {
  if (!Keep(lits.size())) return;
  scratch_.assign(lits.begin(), lits.end());
  formula_.AddXor(scratch_);
}

void FormulaWriter::SetSource(ClauseSource::Kind kind, size_t index) {
  Poll();
  FlushSources();
  source_ = {kind, static_cast<uint32_t>(index)};
}

void FormulaWriter::SetGate(Expr gate) {
  Poll();
  FlushSources();
  source_.gate = gate;
}

void FormulaWriter::FlushSources() {
  if (sources_ == nullptr) return;
  sources_->clauses.resize(formula_.clauses.size(), source_);
  sources_->xors.resize(formula_.xors.size(), source_);
}

bool FormulaWriter::Read(size_t cells) {
  Poll(1 + (cells & INT32_MAX));
  cells_ += cells;
  return ok();
}

bool FormulaWriter::Keep(size_t literals) {
  literals_ += literals;
  return ok();
}

bool FormulaWriter::ok() const {
  return !out_of_variables_ && cells_ <= limits_.max_table_cells &&
         literals_ <= limits_.max_table_cells;
}

absl::Status FormulaWriter::status() const {
  if (ok()) return absl::OkStatus();
  if (out_of_variables_) return TooManyEncodedVariables(limits_);
  return absl::ResourceExhaustedError(absl::StrCat(
      "the network is too large: encoding it takes more than ", limits_.max_table_cells,
      " table cells or literals; raise the server's --max-table-cells"));
}

absl::Status TooManyEncodedVariables(const EncodeLimits& limits) {
  return absl::ResourceExhaustedError(
      absl::StrCat("the network is too large: encoding it takes more than ", limits.max_variables,
                   " Boolean variables; raise the server's --max-variables"));
}

}  // namespace modelstream
