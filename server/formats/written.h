// Helps a reader say where it found each constraint. See Origins.

#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string_view>

#include "server/theory/formula.h"
#include "server/theory/origins.h"

namespace modelstream {

// Counts from the place that it was last asked about, so it is quick in the order of the text.
class LineCounter {
 public:
  explicit LineCounter(std::string_view text) : counted_to_(text.data()) {}

  uint32_t LineOf(const char* at) {
    line_ +=
        at < counted_to_ ? -std::count(at, counted_to_, '\n') : std::count(counted_to_, at, '\n');
    counted_to_ = at;
    return line_;
  }

 private:
  const char* counted_to_;
  int64_t line_ = 1;
};

// As Formula::AddClause and AddXor, for the next of an author's constraints.
inline void AddWrittenClause(std::span<Lit> lits, uint32_t line, Formula& formula,
                             OriginList& origins) {
  const size_t before = formula.clauses.size();
  formula.AddClause(lits);
  origins.AddNext(Origin::Part::kClause, before, formula.clauses.size(), line);
}

inline void AddWrittenXor(std::span<Lit> lits, uint32_t line, Formula& formula,
                          OriginList& origins) {
  const size_t before = formula.xors.size();
  formula.AddXor(lits);
  origins.AddNext(Origin::Part::kXor, before, formula.xors.size(), line);
}

}  // namespace modelstream
