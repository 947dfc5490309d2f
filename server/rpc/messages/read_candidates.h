// Requests for conflicts and repairs, as questions about a theory with switches. See WithSwitches.

#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "modelstream/v1/stream.pb.h"
#include "server/rpc/messages/read_query.h"

namespace modelstream {

template <typename Request>
concept HasCandidates = requires(const Request& request) {
  request.among();
};

// That theory, with the query's assumptions and conditions in it. It is for a loader.
absl::StatusOr<Opened> OpenCandidates(std::shared_ptr<const Session> session,
                                      const v1::Query& query, v1::Candidates among,
                                      const ReadLimits& limits, Meter& meter);

// `opened` is what OpenCandidates gave for the request.
Task<absl::StatusOr<Question>> ReadQuestion(const v1::EnumerateConflictsRequest& request,
                                            const Opened& opened, QuerySetup setup);
Task<absl::StatusOr<Question>> ReadQuestion(const v1::EnumerateRepairsRequest& request,
                                            const Opened& opened, QuerySetup setup);

}  // namespace modelstream
