// Requests as the planner takes them: checked, with names and defaults resolved.

#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "modelstream/v1/stream.pb.h"
#include "server/planner/listing.h"
#include "server/rpc/messages/query_setup.h"
#include "server/rpc/messages/subjects.h"
#include "server/rpc/messages/warnings.h"

namespace modelstream {

struct Question {
  std::shared_ptr<const Subject> subject;
  ListingRequest listing;  // for a single answer, only its query
  int cost_scale = 0;
  Warnings warnings;
};

// For a Query, or the request of any stream.
template <typename Request>
Task<absl::StatusOr<Question>> ReadQuestion(const Request& request, const Opened& opened,
                                            QuerySetup setup);

// A request for minimal models whose parts lie in other messages, and may be too large to copy.
struct MinimalParts {
  const v1::EnumerateMinimalRequest& rest;
  const v1::Query& query;
  const v1::CostOrder* ranked = rest.has_ranked() ? &rest.ranked() : nullptr;
};

}  // namespace modelstream
