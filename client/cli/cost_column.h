// What a ranked row begins with: its cost, or the probability that the cost stands for.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "client/cli/line_parts.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::cli {

// From a cost as Header.likeliest has it. It has the digits that are right, without closing zeros,
// and is laid out as by printf's %g: "0.025", "1.5e-07", "2e-4000".
std::string ProbabilityText(Cost cost);

class CostColumn {
 public:
  explicit CostColumn(const v1::Header& header)
      : scale_(header.cost_scale()), likeliest_(header.likeliest()) {}

  std::string_view name() const { return likeliest_ ? "probability" : "cost"; }
  std::string_view json_key() const { return likeliest_ ? R"("probability":)" : R"("cost":)"; }

  char* Write(int64_t units, char after, char* out) {
    if (!likeliest_) return PutCost({units, scale_}, after, out);
    if (units != last_units_ || last_text_.empty()) last_text_ = ProbabilityText({units, scale_});
    last_units_ = units;
    return Put({&after, 1}, Put(last_text_, out));
  }

 private:
  const int scale_;
  const bool likeliest_;
  // Ties are common.
  int64_t last_units_ = 0;
  std::string last_text_;
};

}  // namespace modelstream::cli
