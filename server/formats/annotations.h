// The lines that are not constraints: comments, names, projections and counting weights.

#pragma once

#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "server/formats/name_comments.h"
#include "server/formats/scanner.h"
#include "server/formats/source.h"
#include "server/formats/weight_lines.h"
#include "server/theory/theory.h"

namespace modelstream {

class Annotations {
 public:
  explicit Annotations(Source& source) : source_(source) {}

  // Reads a line that starts with `c`, to its end.
  absl::Status ReadComment(Scanner& scanner);

  // Reads the variables of a projection, to the end of the line.
  absl::Status ReadProjection(Scanner& scanner);

  // Reads what follows the `w` that starts a line, to its end.
  void ReadCachetWeight(Scanner& scanner);

  // Gives the theory its names, projection and weights. Its number of variables must be final.
  absl::Status MoveInto(Theory& theory) &&;

 private:
  // "c ind" and "c project" also begin ordinary sentences.
  absl::Status ReadProjectionOrProse(Scanner rest);

  Source& source_;
  NameComments names_;
  WeightLines weights_{source_};
  std::optional<std::vector<Var>> projection_;
  int32_t greatest_projected_ = 0;
  const char* greatest_projected_at_ = nullptr;
  bool warned_of_prose_ = false;
};

}  // namespace modelstream
