// How much of one of the server's limits a single caller may take.

#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"

namespace modelstream {

struct Quota {
  // Unless it is fixed, that is three quarters of what the other callers leave. So there is room
  // for one more, however many take all they can. A server's only caller may take everything.
  int64_t Of(int64_t limit, int64_t held_by_others) const {
    if (fixed > 0) return fixed;
    const int64_t left = std::max<int64_t>(0, limit - held_by_others);
    return has_several_callers() ? left - left / 4 : left;
  }

  int64_t fixed = 0;
  std::function<bool()> has_several_callers = [] { return false; };
};

inline constexpr char kQuotaPayload[] = "modelstream/quota";

// The refusal of a caller that has `most` of `things`. `name` is the quota's flag, after
// "--max-caller-".
inline absl::Status OverQuota(const char* name, int64_t most, const char* things,
                              const char* remedy) {
  absl::Status status = absl::ResourceExhaustedError(
      absl::StrCat("this caller is at its quota of ", most, " ", things, "; ", remedy,
                   ", or raise the server's --max-caller-", name));
  status.SetPayload(kQuotaPayload, absl::Cord(name));
  return status;
}

// The name that OverQuota was given, or empty for any other status.
inline std::string QuotaIn(const absl::Status& status) {
  return std::string(status.GetPayload(kQuotaPayload).value_or(absl::Cord()));
}

}  // namespace modelstream
