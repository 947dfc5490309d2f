#include "server/solving/gauss.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// To sort it, and to visit its equation and its column.
constexpr int64_t kStepsPerUnknown = 12;

// Unknowns are numbered with the hidden variables first. Within each kind the rarer come first, as
// leading with them fills in less.
struct Equation {
  SparseRow unknowns;
  bool odd = false;
};

class Echelon {
 public:
  Echelon(Var num_vars, const ListOfLists<Lit>& equations, const Columns& columns, Meter& meter)
      : columns_(columns),
        meter_(meter),
        vars_(num_vars),
        unknown_of_(num_vars),
        by_lead_(num_vars) {
    std::vector<uint32_t> uses(num_vars);
    for (const Lit lit : equations.items()) ++uses[lit.var()];
    std::iota(vars_.begin(), vars_.end(), 0);
    std::ranges::stable_sort(vars_, {},
                             [&](Var var) { return std::pair(columns.reports(var), uses[var]); });
    for (uint32_t unknown = 0; unknown < num_vars; ++unknown) unknown_of_[vars_[unknown]] = unknown;
    meter.Charge(kStepsPerUnknown * num_vars + equations.items().size());
  }

  int64_t bytes() const { return chunks_ * sizeof(Chunk); }

  // Returns false if the equation contradicts the earlier ones.
  Task<bool> Insert(std::span<const Lit> lits) {
    Equation equation = Translate(lits);
    while (!equation.unknowns.empty()) {
      Equation& pivot = by_lead_[First(equation.unknowns)];
      // Keeping the one that reaches further stops a star of equations from turning into a chain
      // that each later one must run through.
      if (pivot.unknowns.empty() || Last(equation.unknowns) > Last(pivot.unknowns)) {
        chunks_ += std::ssize(equation.unknowns) - std::ssize(pivot.unknowns);
        std::swap(pivot, equation);
      }
      if (!equation.unknowns.empty()) Add(pivot, equation);
      co_await meter_.Checkpoint();
    }
    co_return !equation.odd;
  }

  // Removes later leads from the equations that lead with a reported variable, while they fit.
  Task<> Substitute(int64_t max_bytes) {
    SparseRow before;
    for (size_t lead = vars_.size();
         lead-- > vars_.size() - columns_.size() && bytes() <= max_bytes;) {
      Equation& equation = by_lead_[lead];
      before = equation.unknowns;
      for (const Chunk& chunk : before) {
        ForEachBit(chunk.word, chunk.bits, [&](uint32_t unknown) {
          meter_.Charge(1);
          const Equation& other = by_lead_[unknown];
          if (&other != &equation && !other.unknowns.empty()) Add(other, equation);
        });
        co_await meter_.Checkpoint();
      }
      chunks_ += std::ssize(equation.unknowns) - std::ssize(before);
    }
  }

  // Nothing if it would take more than `max_bytes`.
  Task<std::optional<AffineSpace>> Space(int64_t max_bytes) {
    AffineSpace space{Row(columns_.size())};
    std::vector<uint32_t> direction_of(columns_.size());
    for (Column column = 0; column < columns_.size(); ++column) {
      if (!by_lead_[UnknownOf(column)].unknowns.empty()) continue;
      direction_of[column] = space.directions.size();
      space.directions.push_back({column});
    }
    for (Column column = 0; column < columns_.size() && bytes() <= max_bytes; ++column) {
      const auto include_in = [&](Column own) {
        SparseRow& direction = space.directions[direction_of[own]].columns;
        chunks_ -= std::ssize(direction);
        Append(column, direction);
        chunks_ += std::ssize(direction);
        meter_.Charge(1);
      };
      const Equation& equation = by_lead_[UnknownOf(column)];
      if (equation.unknowns.empty()) include_in(column);
      space.origin.Set(column, equation.odd);
      ForEachBit(equation.unknowns, [&](uint32_t unknown) {
        if (unknown != UnknownOf(column)) include_in(columns_.of(vars_[unknown]));
      });
      co_await meter_.Checkpoint();
    }
    if (bytes() > max_bytes) co_return std::nullopt;
    co_return space;
  }

 private:
  uint32_t UnknownOf(Column column) const { return unknown_of_[columns_.var(column)]; }

  Equation Translate(std::span<const Lit> lits) {
    Equation equation{.odd = true};
    std::vector<uint32_t> unknowns;
    for (const Lit lit : lits) {
      unknowns.push_back(unknown_of_[lit.var()]);
      equation.odd ^= !lit.positive();
    }
    std::ranges::sort(unknowns);
    for (const uint32_t unknown : unknowns) Append(unknown, equation.unknowns);
    meter_.Charge(10 + lits.size());
    return equation;
  }

  void Add(const Equation& addend, Equation& sum) {
    meter_.Charge(1 + AddTo(addend.unknowns, sum.unknowns, scratch_));
    sum.odd ^= addend.odd;
  }

  const Columns& columns_;
  Meter& meter_;
  std::vector<Var> vars_;  // by unknown
  std::vector<uint32_t> unknown_of_;
  std::vector<Equation> by_lead_;
  SparseRow scratch_;
  int64_t chunks_ = 0;
};

}  // namespace

Task<absl::StatusOr<std::optional<AffineSpace>>> SolveEquations(Var num_vars,
                                                                const ListOfLists<Lit>& equations,
                                                                const Columns& columns,
                                                                int64_t max_bytes, Meter& meter) {
  Echelon echelon(num_vars, equations, columns, meter);
  for (size_t i = 0; i < equations.size() && echelon.bytes() <= max_bytes; ++i) {
    const bool consistent = co_await echelon.Insert(equations[i]);
    if (!consistent) co_return std::optional<AffineSpace>();
  }
  co_await echelon.Substitute(max_bytes);
  std::optional<AffineSpace> space;
  if (echelon.bytes() <= max_bytes) space = co_await echelon.Space(max_bytes);
  if (!space) co_return OutOfMemory("Gaussian elimination", max_bytes);
  co_return space;
}

double SolveEquationsSteps(Var num_vars, size_t num_equations) {
  const double vars = num_vars + 1.0;
  const double addition = 4 + vars / 32;
  return 2 * (num_equations + 1.0) * (10 + vars * (2 + addition)) + kStepsPerUnknown * vars;
}

}  // namespace modelstream
