// HTTP/1.1 on one connection. Only its source knows Boost.Beast.

#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/gateway/socket.h"

namespace modelstream::gateway {

struct Request {
  // Empty if there is none.
  std::string Header(const std::string& lower_case_name) const {
    const auto found = headers.find(lower_case_name);
    return found == headers.end() ? "" : found->second;
  }

  std::string method;
  // The target before and after its question mark, not decoded.
  std::string path;
  std::string query;
  // By their names in lower case. The values of a repeated one are joined with commas.
  std::map<std::string, std::string> headers;
};

using Headers = std::vector<std::pair<std::string, std::string>>;

// A failure that has a status code of its own in HTTP, and that code if there is one.
absl::Status WithHttpCode(int code, absl::Status status);
int HttpCodeOr(const absl::Status& status, int otherwise);

// One request and its response. Calls block. A write fails if the client has gone.
class Exchange {
 public:
  virtual ~Exchange() = default;

  virtual const Request& request() const = 0;

  // The next bytes of the body, valid until the next call, or none at its end. A body of more than
  // `limit` bytes in all is refused, before it is sent if its length is declared.
  virtual absl::StatusOr<std::string_view> ReadBody(int64_t limit) = 0;

  // For the response, whichever that will be.
  virtual void AddHeader(const std::string& name, const std::string& value) = 0;

  virtual absl::Status Respond(int code, std::string_view type, std::string_view body) = 0;

  // Or else a response of unknown length, with the code 200. Unless it is finished, the client sees
  // a broken transfer.
  virtual absl::Status Begin(std::string_view type) = 0;
  virtual absl::Status Send(std::string_view bytes) = 0;
  // The trailers go only to a client that takes them.
  virtual absl::Status Finish(const Headers& trailers) = 0;

  virtual bool has_begun() const = 0;
  virtual bool takes_trailers() const = 0;
};

struct HttpLimits {
  // For a request's line and headers, from the end of the last response; and for 64 KiB of a body.
  Clock::duration idle_time;
  Clock::duration stall_time;
};

// Is given a request that could not be read as a failure, which it is to report.
using Handler = std::function<void(Exchange&, const absl::Status& failure)>;

// Returns when the connection is to be closed.
void ServeHttp(const Socket& socket, const HttpLimits& limits, const Handler& handler);

// Responds without reading a request, and without waiting.
void RefuseHttp(const Socket& socket, const std::function<void(Exchange&)>& respond);

}  // namespace modelstream::gateway
