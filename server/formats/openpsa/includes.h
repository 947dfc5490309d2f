// Nothing is fetched, so a file that a model includes must be one of those that were given.

#pragma once

#include <deque>
#include <vector>

#include "absl/status/status.h"
#include "server/formats/openpsa/document.h"

namespace modelstream::openpsa {

// Each path that is included needs a file of its own with that name, other than the one that
// includes it. The folders may differ, as files are moved and uploaded.
absl::Status CheckIncludes(const std::vector<Node>& includes,
                           const std::deque<Document>& documents);

}  // namespace modelstream::openpsa
