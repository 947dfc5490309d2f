// What each RPC does, apart from how it travels. All of it runs on a worker or a loader.

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "modelstream/v1/answer.pb.h"
#include "modelstream/v1/session.pb.h"
#include "modelstream/v1/stream.pb.h"
#include "server/rpc/calls/call.h"
#include "server/rpc/messages/read_candidates.h"
#include "server/rpc/messages/read_query.h"
#include "server/rpc/messages/version1_subjects.h"
#include "server/rpc/options.h"
#include "server/theory/status_macros.h"

namespace modelstream {

using SessionOpener =
    std::function<absl::StatusOr<Opened>(const std::shared_ptr<const Session>&, Meter&)>;

// What a handler works with. A bundle of references: pass it by value.
struct Backend {
  const std::string& caller() const { return call.caller(); }

  // The session under the query's conditions. A loader sees to that if there are any, or if the
  // session must be read from the disk.
  Task<absl::StatusOr<Opened>> Open(const std::string& name, Meter& meter) const {
    const bool is_short = opener == nullptr && !sessions.NeedsLoading(caller(), name);
    std::function<absl::StatusOr<Opened>(Meter&)> work =
        [&store = sessions, &limits = options.reading, caller = caller(), name,
         open = opener != nullptr ? *opener : nullptr](Meter& own) -> absl::StatusOr<Opened> {
      ASSIGN_OR_RETURN(const SessionStore::Held held, store.Get(caller, name));
      return open ? open(held.session, own) : OpenSubject(held.session, Where(), limits, own);
    };
    const QuerySetup setup = SetupOn(meter);
    co_return co_await setup.InOnePiece(is_short, std::move(work));
  }

  template <typename Request>
  Task<absl::StatusOr<Question>> Ask(const std::string& name, const Request& request,
                                     Meter& meter) const {
    const std::string_view phase = meter.phase();
    meter.set_phase(kPreparing);
    CO_ASSIGN_OR_RETURN(const Opened opened, co_await Open(name, meter));
    const QuerySetup setup = SetupOn(meter);
    absl::StatusOr<Question> question = co_await ReadQuestion(request, opened, setup);
    meter.set_phase(phase);
    co_return question;
  }

  QuerySetup SetupOn(Meter& meter) const { return {options, meter, loader}; }

  SessionStore& sessions;
  const ServerOptions& options;
  Call& call;
  Loader* loader;                         // null where the handler itself runs on one
  const SessionOpener* opener = nullptr;  // if the query needs more than the session's own theory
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

}  // namespace modelstream
