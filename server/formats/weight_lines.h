// The counting weights of a DIMACS file: `c p weight 1 0.3 0`, and Cachet's `w 1 0.3`.
//
// A bad line never fails a load, since most queries need no weights. The first one becomes a
// warning, and the error of any query that does.

#pragma once

#include <string>
#include <vector>

#include "server/formats/scanner.h"
#include "server/formats/source.h"
#include "server/theory/metadata.h"

namespace modelstream {

class WeightLines {
 public:
  enum class Style { kCompetition, kCachet };

  explicit WeightLines(Source& source) : source_(source) {}

  // `rest` is at what follows the keyword.
  void Read(Scanner rest, Style style);

  void MoveInto(Var num_vars, Metadata& metadata) &&;

 private:
  struct Line {
    LiteralWeight stated;
    const char* at;
  };

  void Reject(const char* at, const std::string& cause);

  Source& source_;
  std::vector<Line> lines_;
  std::string fault_;
};

}  // namespace modelstream
