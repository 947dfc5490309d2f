// A theory as a file. A network is stored with the formula that encodes it, so a release with
// another encoder opens the same formula, and cursors stay valid.
//
// Stored data outlives releases, so any change to what is written needs a new version, and the old
// ones must stay readable. That includes Lit::index and the layout that Encoding describes.

#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/theory/theory.h"

namespace modelstream {

// Whether it has nothing that release 0.1 lacked, apart from its origins.
bool FitsVersion1(const Theory& theory);

// Equal theories give equal bytes. The version is the earliest that can hold the theory, so that
// earlier releases on the same directory can open as much as possible.
std::string SerializeTheory(const Theory& theory);

// Checks the shapes and ranges that the engines rely on. DATA_LOSS, or FAILED_PRECONDITION for a
// later version.
absl::StatusOr<Theory> ParseTheory(std::string_view file);

}  // namespace modelstream
