// What the streaming commands ask of a server.

#pragma once

#include <string>

#include "client/cli/options.h"
#include "modelstream/client.h"

namespace modelstream::cli {

// The cost options of `ranked`, for a command that takes --ranked.
v1::CostOrder CostOrderOf(const Options& options);

// Without a session, a query or options.
v1::EnumerateMinimalRequest MinimalRequest(const Options& options);

// For all, ranked, minimal, repairs, project --table and split.
v1::SplitQueryRequest SplitRequest(const Options& options, const std::string& session,
                                   const v1::StreamOptions& stream);

// The stream of the options' command.
client::RowStream OpenStream(const Options& options, const std::string& session,
                             const v1::StreamOptions& stream, client::Client& client,
                             client::Cancellation* cancellation);

// Whether there may be no row although there is a model.
bool FiltersRows(const Options& options);

// The limit, timeout and cursor that the options give.
v1::StreamOptions StreamOptionsOf(const Options& options);

// All in the options that decides which rows are written and how, but for the theory and the limit.
// Checkpoints store its checksum, so it must stay the same for the same command.
std::string DescribeRows(const Options& options);

}  // namespace modelstream::cli
