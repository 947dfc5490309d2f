#include "modelstream/client.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "modelstream/internal/merge.h"
#include "modelstream/internal/parts_cursor.h"
#include "modelstream/internal/replicas.h"
#include "modelstream/internal/resume.h"
#include "modelstream/internal/route.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client {
namespace {

using internal::Deadline;
using internal::Endpoint;
using internal::Replicas;
using internal::Route;

// `session` points into the request, since each replica may have its own name for the session.
template <typename Response, typename Request>
absl::StatusOr<Response> Ask(Replicas& replicas, const Request& request, std::string& session,
                             Cancellation* cancellation, const ProgressListener& on_progress,
                             Deadline deadline = {}) {
  Route route(replicas, {.session = session, .deadline = deadline}, cancellation);
  Response response;
  RETURN_IF_ERROR(route.Run([&](Endpoint& endpoint) {
    session = route.session();
    return endpoint.Ask(request, response, cancellation, on_progress, deadline);
  }));
  return response;
}

// For the requests whose timeout the server keeps.
template <typename Response, typename Request>
absl::StatusOr<Response> AskInTime(Replicas& replicas, Request& request, Cancellation* cancellation,
                                   const ProgressListener& on_progress) {
  const Deadline deadline = internal::DeadlineOf(request);
  Route route(replicas, {.session = request.session(), .deadline = deadline}, cancellation);
  Response response;
  RETURN_IF_ERROR(route.Run([&](Endpoint& endpoint) {
    request.set_session(route.session());
    if (route.is_retry()) internal::SetTimeout(deadline, request);
    return endpoint.Ask(request, response, cancellation, on_progress);
  }));
  return response;
}

// `part` shifts the choice of replica.
template <typename Request>
RowStream Open(Replicas& replicas, Request request, Cancellation* cancellation, size_t part = 0) {
  v1::StreamOptions options = request.options();
  options.set_encoding(v1::ROW_ENCODING_PACKED);
  Route route(
      replicas,
      {.session = request.session(), .deadline = internal::DeadlineOf(options), .part = part},
      cancellation);
  auto open = [request = std::move(request), cancellation](Endpoint& endpoint,
                                                           const std::string& session,
                                                           const v1::StreamOptions& rest) mutable {
    request.set_session(session);
    *request.mutable_options() = rest;
    return endpoint.Open(request, cancellation);
  };
  return {internal::Resuming(std::move(route), options, std::move(open)), options.cursor()};
}

// Calls `visit` with the request that is to be split. One that is missing becomes an empty one.
template <typename Visit>
auto WithInner(v1::SplitQueryRequest& request, const Visit& visit) {
  if (request.has_by_weight()) return visit(*request.mutable_by_weight());
  if (request.has_minimal()) return visit(*request.mutable_minimal());
  if (request.has_repairs()) return visit(*request.mutable_repairs());
  return visit(*request.mutable_all());
}

v1::StreamOptions& InnerOptions(v1::SplitQueryRequest& request) {
  return *WithInner(request, [](auto& inner) { return inner.mutable_options(); });
}

// A cursor from EnumerateInParts continues in those parts.
template <typename Request>
RowStream OpenWholeOrInParts(Client& client, internal::Replicas& replicas, Request request,
                             Request* (v1::SplitQueryRequest::*inner)(),
                             Cancellation* cancellation) {
  if (!internal::IsPartsCursor(request.options().cursor())) {
    return Open(replicas, std::move(request), cancellation);
  }
  v1::SplitQueryRequest whole;
  *(whole.*inner)() = std::move(request);
  return client.EnumerateInParts(std::move(whole), cancellation);
}

}  // namespace

Client::Client(std::unique_ptr<Replicas> replicas) : replicas_(std::move(replicas)) {}

Client::~Client() = default;

absl::StatusOr<std::unique_ptr<Client>> Client::Connect(const ConnectOptions& options) {
  ASSIGN_OR_RETURN(auto replicas, Replicas::Connect(options));
  return std::unique_ptr<Client>(new Client(std::move(replicas)));
}

absl::StatusOr<std::unique_ptr<Client>> Client::StartPrivateServer(const std::string& program) {
  ASSIGN_OR_RETURN(auto replicas, Replicas::StartPrivate(program));
  return std::unique_ptr<Client>(new Client(std::move(replicas)));
}

absl::StatusOr<v1::Session> Client::Load(int fd, const LoadOptions& options,
                                         Cancellation* cancellation,
                                         const ProgressListener& on_progress) {
  const bool may_repeat = !replicas_->is_private();
  ASSIGN_OR_RETURN(auto upload, internal::Upload::Open(fd, options, may_repeat));
  Route route(*replicas_, {}, cancellation);
  v1::Session session;
  RETURN_IF_ERROR(route.Run([&](Endpoint& endpoint) {
    return endpoint.Send(*upload, session, cancellation, on_progress);
  }));
  if (options.resend_if_missing && may_repeat) {
    replicas_->Remember(session.name(), std::make_shared<internal::SessionCopies>(
                                            std::move(upload), session, route.replica()));
  }
  return session;
}

absl::StatusOr<v1::Session> Client::CreateSession(v1::CreateSessionRequest request,
                                                  Cancellation* cancellation,
                                                  const ProgressListener& on_progress) {
  return Ask<v1::Session>(*replicas_, request, *request.mutable_base(), cancellation, on_progress);
}

absl::StatusOr<v1::Session> Client::GetSession(v1::GetSessionRequest request,
                                               Cancellation* cancellation,
                                               const ProgressListener& on_progress) {
  return Ask<v1::Session>(*replicas_, request, *request.mutable_name(), cancellation, on_progress);
}

absl::Status Client::Compile(const std::string& session, Cancellation* cancellation,
                             const ProgressListener& on_progress) {
  v1::CountModelsRequest request;
  request.set_session(session);
  request.set_keep_circuit(true);
  return CountModels(std::move(request), cancellation, on_progress).status();
}

absl::StatusOr<std::vector<v1::Session>> Client::ListSessions(Cancellation* cancellation) {
  std::vector<v1::Session> sessions;
  // Another replica starts from the first page, as it may have other sessions.
  RETURN_IF_ERROR(Route(*replicas_, {}, cancellation).Run([&](Endpoint& endpoint) {
    sessions.clear();
    v1::ListSessionsRequest request;
    do {
      v1::ListSessionsResponse page;
      RETURN_IF_ERROR(endpoint.List(request, page, cancellation));
      sessions.insert(sessions.end(), page.sessions().begin(), page.sessions().end());
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return absl::OkStatus();
  }));
  return sessions;
}

absl::Status Client::DeleteSession(const std::string& name, Cancellation* cancellation) {
  const auto copies = replicas_->Forget(name);
  if (copies == nullptr) return replicas_->Delete(name, replicas_->preferred(), cancellation);
  absl::Status status;
  for (const auto& [copy, home] : copies->made()) {
    // A copy that is gone is why there are others.
    const absl::Status deleted = replicas_->Delete(copy, home, cancellation);
    if (!absl::IsNotFound(deleted)) status.Update(deleted);
  }
  return status;
}

RowStream Client::EnumerateAll(v1::EnumerateAllRequest request, Cancellation* cancellation) {
  return OpenWholeOrInParts(*this, *replicas_, std::move(request),
                            &v1::SplitQueryRequest::mutable_all, cancellation);
}

RowStream Client::EnumerateByWeight(v1::EnumerateByWeightRequest request,
                                    Cancellation* cancellation) {
  return OpenWholeOrInParts(*this, *replicas_, std::move(request),
                            &v1::SplitQueryRequest::mutable_by_weight, cancellation);
}

RowStream Client::EnumerateMinimal(v1::EnumerateMinimalRequest request,
                                   Cancellation* cancellation) {
  return OpenWholeOrInParts(*this, *replicas_, std::move(request),
                            &v1::SplitQueryRequest::mutable_minimal, cancellation);
}

RowStream Client::SampleModels(v1::SampleModelsRequest request, Cancellation* cancellation) {
  return Open(*replicas_, std::move(request), cancellation);
}

RowStream Client::Project(v1::ProjectRequest request, Cancellation* cancellation) {
  return Open(*replicas_, std::move(request), cancellation);
}

RowStream Client::EnumerateConflicts(v1::EnumerateConflictsRequest request,
                                     Cancellation* cancellation) {
  return Open(*replicas_, std::move(request), cancellation);
}

RowStream Client::EnumerateRepairs(v1::EnumerateRepairsRequest request,
                                   Cancellation* cancellation) {
  return OpenWholeOrInParts(*this, *replicas_, std::move(request),
                            &v1::SplitQueryRequest::mutable_repairs, cancellation);
}

RowStream Client::EnumerateInParts(v1::SplitQueryRequest request, Cancellation* cancellation) {
  const v1::StreamOptions options = InnerOptions(request);
  request.set_any_order(true);
  internal::PartedQuery query = {
      .options = options,
      .may_skip = !request.has_all(),
      .descending = request.by_weight().descending(),
      .split = [this, request, cancellation]() -> absl::StatusOr<v1::SplitQueryResponse> {
        if (request.parts() <= kMostParts) return SplitQuery(request, cancellation);
        return absl::InvalidArgumentError(
            absl::StrCat("at most ", kMostParts, " parts can be read at once"));
      },
      .open =
          [this, request](size_t part, const v1::StreamOptions& rest, Cancellation* stop) mutable {
            return WithInner(request, [&](auto inner) {
              *inner.mutable_options() = rest;
              return Open(*replicas_, std::move(inner), stop, part);
            });
          }};
  return {internal::Merging(std::move(query), cancellation), options.cursor()};
}

absl::StatusOr<v1::SplitQueryResponse> Client::SplitQuery(v1::SplitQueryRequest request,
                                                          Cancellation* cancellation,
                                                          const ProgressListener& on_progress) {
  std::string& session = *WithInner(request, [](auto& inner) { return inner.mutable_session(); });
  return Ask<v1::SplitQueryResponse>(*replicas_, request, session, cancellation, on_progress,
                                     internal::DeadlineOf(InnerOptions(request)));
}

absl::StatusOr<v1::CountModelsResponse> Client::CountModels(v1::CountModelsRequest request,
                                                            Cancellation* cancellation,
                                                            const ProgressListener& on_progress) {
  return AskInTime<v1::CountModelsResponse>(*replicas_, request, cancellation, on_progress);
}

absl::StatusOr<v1::CountByVariableResponse> Client::CountByVariable(
    v1::CountByVariableRequest request, Cancellation* cancellation,
    const ProgressListener& on_progress) {
  using Response = v1::CountByVariableResponse;
  const Deadline deadline = internal::DeadlineOf(request);
  const std::string session = request.session();
  ASSIGN_OR_RETURN(Response whole,
                   AskInTime<Response>(*replicas_, request, cancellation, on_progress));
  while (!whole.next_page_token().empty()) {
    request.set_session(session);
    request.set_page_token(whole.next_page_token());
    internal::SetTimeout(deadline, request);
    ASSIGN_OR_RETURN(Response page,
                     AskInTime<Response>(*replicas_, request, cancellation, on_progress));
    if (page.counts().empty())
      return absl::DataLossError("the server sent an empty page of counts");
    for (v1::VariableCount& count : *page.mutable_counts())
      whole.mutable_counts()->Add(std::move(count));
    whole.set_steps(whole.steps() + page.steps());
    whole.set_next_page_token(page.next_page_token());
  }
  return whole;
}

absl::StatusOr<v1::FindModelResponse> Client::FindModel(v1::FindModelRequest request,
                                                        Cancellation* cancellation,
                                                        const ProgressListener& on_progress) {
  return AskInTime<v1::FindModelResponse>(*replicas_, request, cancellation, on_progress);
}

absl::StatusOr<v1::PropagateResponse> Client::Propagate(v1::PropagateRequest request,
                                                        Cancellation* cancellation,
                                                        const ProgressListener& on_progress) {
  return AskInTime<v1::PropagateResponse>(*replicas_, request, cancellation, on_progress);
}

absl::Status Client::CheckHealth(Cancellation* cancellation) {
  for (size_t i = 0; i < replicas_->size(); ++i) {
    RETURN_IF_ERROR(replicas_->endpoint(i).CheckHealth(cancellation));
  }
  return absl::OkStatus();
}

}  // namespace modelstream::client
