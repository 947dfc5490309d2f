// Which counts by variable one response holds.

#pragma once

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "modelstream/v1/answer.pb.h"
#include "server/theory/columns.h"
#include "server/theory/theory.h"

namespace modelstream {

class CountPage {
 public:
  // A variable, and the place of one of its values.
  struct Entry {
    Var var;
    uint64_t place;
  };

  // The theory must outlive the page.
  static absl::StatusOr<CountPage> Of(const v1::CountByVariableRequest& request,
                                      const Theory& theory, const Columns& columns);

  // As many as may fit.
  const std::vector<Entry>& entries() const { return entries_; }
  // The literals that hold exactly in the rows that the entry counts.
  std::vector<Lit> LiteralsOf(const Entry& entry) const;

  // Adds entries while they fit. `fill` gets the index of each, and sets its numbers.
  void Write(absl::FunctionRef<void(size_t, v1::VariableCount&)> fill,
             v1::CountByVariableResponse& response) const;

 private:
  explicit CountPage(const Theory& theory) : theory_(&theory) {}

  const Theory* theory_;
  bool has_domains_ = false;
  // Of all the entries, on any page.
  uint64_t first_ = 0;
  uint64_t total_ = 0;
  std::vector<Entry> entries_;
};

}  // namespace modelstream
