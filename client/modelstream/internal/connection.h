// The channels to one server, and what each call on them needs. For Endpoint alone.

#pragma once

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "modelstream/cancellation.h"
#include "modelstream/internal/deadline.h"
#include "modelstream/internal/file.h"
#include "modelstream/internal/proxy_failure.h"
#include "modelstream/options.h"
#include "modelstream/v1/service.grpc.pb.h"

namespace modelstream::client::internal {

using Stub = v1::EnumerationService::Stub;

inline constexpr std::chrono::seconds kPatience(5);

struct Link {
  explicit Link(std::shared_ptr<grpc::Channel> opened) : channel(std::move(opened)) {}

  const std::shared_ptr<grpc::Channel> channel;
  Stub stub{channel};
  std::atomic<bool> has_answered = false;
  std::atomic<int> calls = 0;
};

// Thread-safe. The links are replaced when one fails, so that the pauses between attempts are ours
// and not gRPC's.
class Connection {
 public:
  Connection(std::string address, const ConnectOptions& options);
  // To the private server.
  Connection(File socket, const ConnectOptions& options);

  // Counts one more call on the link, which the caller takes off again.
  std::shared_ptr<Link> TakeLink();
  // As TakeLink. gRPC's own retries can hang a long upload that a proxy refuses, while the shared
  // links need them for a call that begins just as the server retires the connection.
  std::shared_ptr<Link> TakeUploadLink();

  void NoteAnswer(Link& link) { link.has_answered = has_answered_ = true; }
  absl::Status NoteLoss(const Link& link, const std::string& cause);
  absl::Status NoteProxyFailure(Link& link, ProxyFailure failure, const std::string& message);

  // Whether the server has turned out to lack the calls that send progress. A loss resets that, as
  // the next server may be newer.
  bool lacks_progress() const { return lacks_progress_; }
  void NoteLackOfProgress() { lacks_progress_ = true; }

  const std::string& token() const { return options_.token; }
  bool is_private() const { return address_.empty(); }
  bool has_answered() const { return has_answered_; }

 private:
  std::shared_ptr<Link> NewLink(const grpc::ChannelArguments& arguments) const;
  // False if another call has done it.
  bool Drop(const Link& link);

  const std::string address_;
  const ConnectOptions& options_;
  std::atomic<bool> has_answered_ = false;
  std::atomic<bool> lacks_progress_ = false;
  std::mutex mutex_;
  std::vector<std::shared_ptr<Link>> links_;
};

// What one call needs, tied to a cancellation.
class Exchange {
 public:
  Exchange(Connection& connection, Cancellation* cancellation, Deadline deadline = {})
      : Exchange(connection, connection.TakeLink(), cancellation, deadline) {}
  Exchange(Connection& connection, std::shared_ptr<Link> taken, Cancellation* cancellation,
           Deadline deadline = {});
  ~Exchange() { --link_->calls; }

  Link& link() { return *link_; }
  grpc::ClientContext* context() { return &context_; }

  void Cancel() {
    cancelled_ = true;
    context_.TryCancel();
  }

  void NoteAnswer() { connection_.NoteAnswer(*link_); }

  // A stream that is cut off resumes. Any other call starts its work again.
  enum class Kind { kStream, kAnswer };

  absl::Status Conclude(const grpc::Status& status, Kind kind = Kind::kAnswer);
  // For a call whose deadline is only there to stop it hanging.
  absl::Status ConcludeImpatiently(const grpc::Status& status);

 private:
  Connection& connection_;
  const std::shared_ptr<Link> link_;
  grpc::ClientContext context_;
  std::atomic<bool> cancelled_ = false;
  const Cancellation::Subscription subscription_;
};

}  // namespace modelstream::client::internal
