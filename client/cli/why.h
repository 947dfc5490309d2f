// `inspect --why`: what keeps a query from a guarantee, in sentences.

#pragma once

#include <string>

#include "absl/status/status.h"
#include "client/cli/options.h"

namespace modelstream::cli {

// The analysis has an explanation.
std::string WhyAsText(const v1::Analysis& analysis, const Options& options);

// For standard error, if the error is a refusal of --require-polynomial. Otherwise empty.
std::string HintAfterRefusal(const absl::Status& error, const Options& options);

}  // namespace modelstream::cli
