// The small files that options name.

#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/cli/options.h"
#include "modelstream/cancellation.h"
#include "modelstream/options.h"

namespace modelstream::cli {

inline constexpr std::string_view kAttributePrefix = "attribute:";

// What a server is told of a path.
std::string Filename(const std::string& path);

// Puts the weights, the probabilities and the cursor into the options.
absl::Status ReadSideFiles(Options& options, client::Cancellation* cancellation);

// Reads the certificates, the key and the token. No message shows what is in those files.
absl::StatusOr<client::ConnectOptions> ReadConnectOptions(const ServerOptions& server,
                                                          client::Cancellation* cancellation);

}  // namespace modelstream::cli
