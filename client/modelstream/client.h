// The C++ client of modelstream.v1.EnumerationService, whose .proto files explain the messages.
//
//   auto client = Client::Connect({.addresses = {"127.0.0.1:50051"}}).value();
//   absl::StatusOr<v1::Session> session = client->Load(fd, {.filename = "car.cnf"});
//   v1::EnumerateAllRequest request;
//   request.set_session(session->name());
//   RowStream rows = client->EnumerateAll(request);

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/cancellation.h"
#include "modelstream/options.h"
#include "modelstream/row_stream.h"
#include "modelstream/v1/answer.pb.h"
#include "modelstream/v1/session.pb.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::client {

namespace internal {
class Replicas;
}

// Thread-safe. Calls block, and fail with the server's status. It must outlive its streams.
//
// When a server is unavailable, a call is made again on the next replica, with growing pauses, and
// a stream continues after the last row that it delivered. Limits and timeouts span the attempts.
class Client {
 public:
  // The most parts that a stream reads at once. Each takes a thread.
  static constexpr int kMostParts = 256;

  // Only checks the options: the first call connects, with no proxy.
  static absl::StatusOr<std::unique_ptr<Client>> Connect(const ConnectOptions& options);

  // Starts a server that only this client can reach, and that ends with it or with this process.
  // An empty `program` means the modelstreamd beside this executable, or else the one on the PATH.
  static absl::StatusOr<std::unique_ptr<Client>> StartPrivateServer(
      const std::string& program = "");

  ~Client();

  // Makes a session of all that can be read from `fd`, holding little of it in memory. A pipe is
  // copied to a temporary file in case it must be sent again. Cancelling stops the load, and
  // deletes a session that the server has just made.
  absl::StatusOr<v1::Session> Load(int fd, const LoadOptions& options = {},
                                   Cancellation* cancellation = nullptr,
                                   const ProgressListener& on_progress = nullptr);

  absl::StatusOr<v1::Session> CreateSession(v1::CreateSessionRequest request,
                                            Cancellation* cancellation = nullptr,
                                            const ProgressListener& on_progress = nullptr);
  absl::StatusOr<v1::Session> GetSession(v1::GetSessionRequest request,
                                         Cancellation* cancellation = nullptr,
                                         const ProgressListener& on_progress = nullptr);
  // Has the server compile the session's circuit now, and keep it, so that later queries need not.
  // After a failure the session is as good as before.
  absl::Status Compile(const std::string& session, Cancellation* cancellation = nullptr,
                       const ProgressListener& on_progress = nullptr);
  // Reads every page.
  absl::StatusOr<std::vector<v1::Session>> ListSessions(Cancellation* cancellation = nullptr);
  // Tries each replica once, for a few seconds, so that cleaning up cannot hang.
  absl::Status DeleteSession(const std::string& name, Cancellation* cancellation = nullptr);

  // Errors come from RowStream::Next(). Those that SplitQuery can divide also take a cursor of
  // EnumerateInParts.
  RowStream EnumerateAll(v1::EnumerateAllRequest request, Cancellation* cancellation = nullptr);
  RowStream EnumerateByWeight(v1::EnumerateByWeightRequest request,
                              Cancellation* cancellation = nullptr);
  RowStream EnumerateMinimal(v1::EnumerateMinimalRequest request,
                             Cancellation* cancellation = nullptr);
  RowStream SampleModels(v1::SampleModelsRequest request, Cancellation* cancellation = nullptr);
  RowStream Project(v1::ProjectRequest request, Cancellation* cancellation = nullptr);
  RowStream EnumerateConflicts(v1::EnumerateConflictsRequest request,
                               Cancellation* cancellation = nullptr);
  RowStream EnumerateRepairs(v1::EnumerateRepairsRequest request,
                             Cancellation* cancellation = nullptr);

  // Splits the inner request, and reads the parts at the same time, spread over the replicas, as
  // one stream. A ranking stays in order. The inner request's options apply to the whole; with a
  // cursor there, the parts are those of the stream that gave it. This stream's cursors are the
  // client's own, and no server takes them.
  RowStream EnumerateInParts(v1::SplitQueryRequest request, Cancellation* cancellation = nullptr);

  // DEADLINE_EXCEEDED after the timeout in the inner request's options, if it has one.
  absl::StatusOr<v1::SplitQueryResponse> SplitQuery(v1::SplitQueryRequest request,
                                                    Cancellation* cancellation = nullptr,
                                                    const ProgressListener& on_progress = nullptr);

  absl::StatusOr<v1::CountModelsResponse> CountModels(
      v1::CountModelsRequest request, Cancellation* cancellation = nullptr,
      const ProgressListener& on_progress = nullptr);
  // Reads every page, within the one timeout, and returns them as one.
  absl::StatusOr<v1::CountByVariableResponse> CountByVariable(
      v1::CountByVariableRequest request, Cancellation* cancellation = nullptr,
      const ProgressListener& on_progress = nullptr);
  absl::StatusOr<v1::FindModelResponse> FindModel(v1::FindModelRequest request,
                                                  Cancellation* cancellation = nullptr,
                                                  const ProgressListener& on_progress = nullptr);
  absl::StatusOr<v1::PropagateResponse> Propagate(v1::PropagateRequest request,
                                                  Cancellation* cancellation = nullptr,
                                                  const ProgressListener& on_progress = nullptr);

  // OK if every replica's health service says, within a few seconds, that it is serving.
  absl::Status CheckHealth(Cancellation* cancellation = nullptr);

 private:
  explicit Client(std::unique_ptr<internal::Replicas> replicas);

  const std::unique_ptr<internal::Replicas> replicas_;
};

}  // namespace modelstream::client
