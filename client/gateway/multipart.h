// Reads a multipart/form-data body (RFC 7578) as it arrives, holding about one piece of it.

#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/gateway/http.h"

namespace modelstream::gateway {

bool IsMultipart(const Request& request);

class MultipartReader {
 public:
  struct Part {
    std::string name;
    std::optional<std::string> filename;
  };

  // `limit` is for the whole body.
  MultipartReader(Exchange& exchange, int64_t limit);

  // Passes over the rest of the current part. Unset after the last.
  absl::StatusOr<std::optional<Part>> Next();

  // The next bytes of the current part, or none at its end.
  absl::StatusOr<std::string> Read();

  // All of them.
  absl::StatusOr<std::string> ReadAll(int64_t limit);

 private:
  absl::Status Fill();

  Exchange& exchange_;
  const int64_t limit_;
  const std::string boundary_;
  const std::string delimiter_;
  // The first delimiter need not follow a line break.
  std::string input_ = "\r\n";
};

}  // namespace modelstream::gateway
