// The part of GetSession that says what keeps a query from a better guarantee.

#pragma once

#include "absl/status/status.h"
#include "modelstream/v1/session.pb.h"
#include "server/planner/inspect.h"
#include "server/rpc/messages/read_query.h"
#include "server/rpc/options.h"

namespace modelstream {

// Whether the request's `why`, if it has one, can be answered.
absl::Status CheckWhy(const v1::GetSessionRequest& request);

// `theory` is the session's own, and `asked` the request's query about it. It is for a loader.
Task<absl::Status> AnswerWhy(const v1::GetSessionRequest& request, const Theory& theory,
                             const Question& asked, const Inspection& inspection,
                             const ServerOptions& options, v1::Explanation& out, Meter& meter);

}  // namespace modelstream
