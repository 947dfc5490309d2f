// `inspect --features`: a feature model's tree, as indented text.

#pragma once

#include "absl/status/status.h"
#include "client/cli/output.h"
#include "modelstream/v1/session.pb.h"

namespace modelstream::cli {

// Each feature is followed by its groups, and each group by its features, as in UVL.
absl::Status WriteFeatureTree(const v1::Session& session, Output& output);

}  // namespace modelstream::cli
