// The bearer tokens that callers prove themselves with.

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/theory/digest.h"

namespace modelstream {

// Keeps only the tokens' digests, and no message of its own quotes the file or a header.
class Tokens {
 public:
  // Lines of `CALLER TOKEN`. Blank lines, and those that start with #, are skipped.
  static absl::StatusOr<Tokens> Parse(const std::string& text);

  // The caller for a value of the header `authorization`, or UNAUTHENTICATED. The time it takes
  // does not depend on how much of a token is right, or on which it is.
  absl::StatusOr<std::string> Identify(std::string_view authorization) const;

  bool empty() const { return entries_.empty(); }
  bool has_several_callers() const { return has_several_callers_; }

 private:
  struct Entry {
    std::string caller;
    Digest token;
  };

  std::vector<Entry> entries_;
  bool has_several_callers_ = false;
};

}  // namespace modelstream
