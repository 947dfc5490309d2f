// The formula that an encoding is writing, and the limits that it must keep.

#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "server/encode/encode.h"
#include "server/encode/sources.h"
#include "server/theory/formula.h"

namespace modelstream {

// Once a limit is passed it writes no more, so that callers need to ask only now and then.
class FormulaWriter {
 public:
  FormulaWriter(Formula& formula, const EncodeLimits& limits, ClauseSources* sources = nullptr)
      : formula_(formula), limits_(limits), sources_(sources) {}

  const Formula& formula() const { return formula_; }

  Lit NewHelper();

  // The literals may be in any order, and repeat.
  void AddClause(std::span<const Lit> lits);
  void AddClause(std::initializer_list<Lit> lits) { AddClause({lits.begin(), lits.size()}); }
  void AddXor(std::span<const Lit> lits);

  // Say what the next clauses and XORs are for, if sources are kept.
  void SetSource(ClauseSource::Kind kind, size_t index = 0);
  void SetGate(Expr gate);
  // Gives a source to all that has been written.
  void FlushSources();

  // Accounts for values that are about to be read from a table. False if a limit is passed.
  bool Read(size_t cells);
  // The same for literals that are kept outside the formula.
  bool Keep(size_t literals);

  bool ok() const;
  absl::Status status() const;

 private:
  Formula& formula_;
  const EncodeLimits limits_;
  ClauseSources* const sources_;
  ClauseSource source_;
  size_t cells_ = 0;
  size_t literals_ = 0;
  bool out_of_variables_ = false;
  std::vector<Lit> scratch_;
};

// RESOURCE_EXHAUSTED, for an encoding that passes EncodeLimits::max_variables.
absl::Status TooManyEncodedVariables(const EncodeLimits& limits);

}  // namespace modelstream
