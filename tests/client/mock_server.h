// A server on loopback that answers from a script and notes what it was asked.

#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "modelstream/v1/answer.pb.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream {

struct Script {
  // For CreateSession and UploadSession. The session is always "sessions/mock".
  absl::Status load_status;
  std::vector<std::string> warnings;

  // For every query. A stream sends the events, then ends with the status unless it is to hang.
  std::vector<v1::EnumerateResponse> events;
  // If set, the streams after the first send these instead.
  std::optional<std::vector<v1::EnumerateResponse>> later_events;
  bool hang = false;
  absl::Status query_status;
  // The first queries end with these instead, and send no events.
  std::vector<absl::Status> first_failures;
  v1::CountModelsResponse count;
  v1::FindModelResponse find;
  v1::PropagateResponse propagate;

  bool serving = true;

  // Runs on the server's thread, with the method's name, when a request has arrived whole.
  std::function<void(const std::string&)> on_call = [](const std::string&) {};
};

struct Record {
  std::vector<std::string> methods;
  // The latest query, in Protobuf's short text form.
  std::string request;
  std::string authorization;
  std::string filename;
  std::vector<std::string> chunks;
};

class MockServer {
 public:
  explicit MockServer(Script script);
  ~MockServer();

  const std::string& address() const { return address_; }
  Record record() const;

 private:
  class Service;

  std::unique_ptr<Service> service_;
  std::string address_;
};

}  // namespace modelstream
