// What each RPC does, apart from how it travels. All of it runs on a worker or a loader.

#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "modelstream/v1/answer.pb.h"
#include "modelstream/v1/session.pb.h"
#include "modelstream/v1/stream.pb.h"
#include "server/rpc/call.h"
#include "server/rpc/narrator.h"
#include "server/rpc/options.h"
#include "server/rpc/read_candidates.h"
#include "server/rpc/read_query.h"
#include "server/rpc/version1_subjects.h"
#include "server/theory/status_macros.h"

namespace modelstream {

// What a handler works with. A bundle of references: pass it by value.
struct Backend {
  const std::string& caller() const { return call.report().caller; }

  // The session under the query's conditions. A loader has seen to that if there are any.
  absl::StatusOr<Opened> Open(const std::string& name) const {
    if (std::optional<Opened> opened = call.TakeOpened()) return *std::move(opened);
    ASSIGN_OR_RETURN(SessionStore::Held held, sessions.Get(caller(), name));
    return OpenSubject(std::move(held.session), {}, options.reading);
  }

  template <typename Request>
  absl::StatusOr<Question> Ask(const std::string& name, const Request& request) const {
    ASSIGN_OR_RETURN(const Opened opened, Open(name));
    return ReadQuestion(request, opened, query_limits());
  }

  // A file in a query is read on a worker, so compression does not let it pass a request's size.
  ReadLimits query_limits() const {
    ReadLimits limits = options.reading;
    limits.max_bytes = options.max_request_bytes;
    return limits;
  }

  SessionStore& sessions;
  MemoryGuard& memory;
  const ServerOptions& options;
  Call& call;
};

using Handling = Task<absl::Status>;

// session_handlers.cc
Handling Handle(Backend backend, const v1::CreateSessionRequest& request, v1::Session& response,
                Meter& meter);
Handling Handle(Backend backend, const v1::GetSessionRequest& request, v1::Session& response,
                Meter& meter);
Handling Handle(Backend backend, const v1::ListSessionsRequest& request,
                v1::ListSessionsResponse& response, Meter& meter);
Handling Handle(Backend backend, const v1::DeleteSessionRequest& request,
                google::protobuf::Message& response, Meter& meter);
absl::Status HandleUpload(Backend backend, const v1::UploadSessionRequest& first,
                          std::vector<InputFile> files, v1::Session& response);

// count_handlers.cc
Handling Handle(Backend backend, const v1::CountModelsRequest& request,
                v1::CountModelsResponse& response, Meter& meter);
Handling Handle(Backend backend, const v1::CountByVariableRequest& request,
                v1::CountByVariableResponse& response, Meter& meter);

// query_handlers.cc
Handling Handle(Backend backend, const v1::FindModelRequest& request,
                v1::FindModelResponse& response, Meter& meter);
Handling Handle(Backend backend, const v1::PropagateRequest& request,
                v1::PropagateResponse& response, Meter& meter);
Handling Handle(Backend backend, const v1::SplitQueryRequest& request,
                v1::SplitQueryResponse& response, Meter& meter);

// Null if a loader has to look for the subject that the cursor was made for. Then call again.
template <typename Request>
absl::StatusOr<std::unique_ptr<Narrator>> OpenStream(Backend backend, const Request& request,
                                                     Clock::time_point began) {
  ASSIGN_OR_RETURN(const Opened opened, backend.Open(request.session()));
  absl::StatusOr<Question> question = ReadQuestion(request, opened, backend.query_limits());
  if (!HasCandidates<Request> && !opened.session->subject.theory().version1_source.empty() &&
      !request.options().cursor().empty() && request.query().where().empty() &&
      !backend.call.reopened() && !CursorFits(question)) {
    const auto ask = [request, limits = backend.query_limits()](const Opened& other) {
      return ReadQuestion(request, other, limits);
    };
    backend.call.Reopen(request.session(),
                        [ask, limits = backend.options.reading](const auto& session) {
                          return OpenForCursor(session, ask, limits);
                        });
    return nullptr;
  }
  ASSIGN_OR_RETURN(Question asked, std::move(question));
  ASSIGN_OR_RETURN(const Timeout timeout, TimeoutOf(request.options()));
  return std::make_unique<Narrator>(
      std::make_unique<Listing>(std::move(asked.subject), std::move(asked.listing),
                                backend.options.engines),
      request.options().encoding(), timeout, began, asked.cost_scale);
}

}  // namespace modelstream
