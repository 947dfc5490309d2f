// The commands. Each writes its results and records in the outcome what it learns.

#pragma once

#include "absl/status/status.h"
#include "client/cli/context.h"

namespace modelstream::cli {

// run.cc: the one that the options name, with its time in the outcome.
absl::Status RunCommand(Context& context);

// enumerate.cc
absl::Status Enumerate(Context& context);
absl::Status Split(Context& context);

// answers.cc
absl::Status Count(Context& context);
absl::Status Find(Context& context);
absl::Status Propagate(Context& context);

// inspect.cc
absl::Status Inspect(Context& context);

// sessions.cc
absl::Status Load(Context& context);
absl::Status Sessions(Context& context);
absl::Status Drop(Context& context);
absl::Status Health(Context& context);

}  // namespace modelstream::cli
