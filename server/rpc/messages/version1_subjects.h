// The queries that a session answers from its Version1Reading, in which every constraint is a
// table.

#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/rpc/messages/read_query.h"
#include "server/rpc/messages/subjects.h"

namespace modelstream {

bool IsEngineOnTables(std::string_view engine);

// It can take as long as loading the theory did, so it is for a loader. Where that reading does not
// help, it gives the session's own.
Opened OpenAsTables(const std::shared_ptr<const Session>& session, const ReadLimits& limits,
                    Meter& meter);

using QuestionReader = std::function<Task<absl::StatusOr<Question>>(const Opened&)>;

// The question about the reading that its cursor was made for, or else about the session's own. The
// cursor may be of release 0.1, have followed from one, or have come from OpenAsTables.
Task<absl::StatusOr<Question>> AskForCursor(const Opened& opened, const QuestionReader& ask,
                                            QuerySetup setup);

}  // namespace modelstream
