// Adds up the rows of circuits: all of them, and those in which each of many literals holds.
//
// One pass from the leaves gives each node the total of its own rows. One from the root gives it
// the total of the rows that pass through it, and those add up to every literal's (after Darwiche,
// A differential approach to inference in Bayesian networks). Neither subtracts, so floating point
// loses no digits. Assumptions only make some products empty, so the circuit is never copied.
//
// Time: O(circuit) operations on numbers. Memory: two numbers for each node.

#pragma once

#include <gmpxx.h>

#include <array>
#include <optional>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include "absl/status/status.h"
#include "server/circuit/circuit.h"
#include "server/circuit/leading_term.h"
#include "server/circuit/real.h"
#include "server/circuit/weigh.h"
#include "server/solving/gauss.h"
#include "server/theory/list_of_lists.h"
#include "server/work/meter.h"

namespace modelstream {

// Takes a set of rows in disjoint parts, in whichever form an engine has them.
class RowSum {
 public:
  // The circuit's rows that make `assumed` true. Each of those literals has a column.
  virtual Task<absl::Status> Add(const Circuit& circuit, std::span<const Lit> assumed,
                                 Meter& meter) = 0;
  // So many rows, or cubes, as a RowSink packs them.
  virtual Task<absl::Status> AddListed(std::string_view packed, size_t count, bool cubes,
                                       Meter& meter) = 0;

  // Weighing the solutions of equations is as hard as weighing any others.
  virtual bool takes_affine() const = 0;
  virtual absl::Status AddAffine(const AffineSpace& space, Meter& meter) = 0;

  // Back to no rows.
  virtual void Clear() = 0;

 protected:
  ~RowSum() = default;
};

// With mpz_class it counts. With Real or LeadingTerm it weighs.
template <typename Number>
class Totals final : public RowSum {
 public:
  // A part is the rows in which some literals on columns all hold. Parts of one literal, which must
  // differ, share the pass from the root. Each of the others takes a pass of its own.
  Totals(Columns columns, const Weighting& weighting, ListOfLists<Lit> parts, int64_t max_bytes);

  const Number& whole() const { return whole_; }
  const Number& part(size_t index) const { return totals_[index]; }
  // There may be rows that weigh 0.
  bool has_rows() const { return has_rows_; }

  Task<absl::Status> Add(const Circuit& circuit, std::span<const Lit> assumed,
                         Meter& meter) override;
  Task<absl::Status> AddListed(std::string_view packed, size_t count, bool cubes,
                               Meter& meter) override;
  bool takes_affine() const override;
  absl::Status AddAffine(const AffineSpace& space, Meter& meter) override;
  void Clear() override;

 private:
  static constexpr bool kCounts = std::is_same_v<Number, mpz_class>;
  class Pass;

  const Columns columns_;
  const ListOfLists<Lit> parts_;
  const int64_t max_bytes_;
  std::optional<LiteralWeights<Number>> weights_;
  // By value: the columns that are a part by themselves, and which.
  std::array<Row, 2> single_;
  std::vector<std::array<uint32_t, 2>> part_of_;

  Number whole_;
  std::vector<Number> totals_;
  bool has_rows_ = false;
};

extern template class Totals<mpz_class>;
extern template class Totals<Real>;
extern template class Totals<LeadingTerm>;

}  // namespace modelstream
