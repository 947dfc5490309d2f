// Where the messages of a RowStream come from.

#pragma once

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::client::internal {

class Source {
 public:
  virtual ~Source() = default;
  // Waits for a message. False once the call has ended.
  virtual bool Read(v1::EnumerateResponse& message) = 0;
  // How the call ended. Called at most once for each, after Read has returned false.
  virtual absl::Status Finish() = 0;
  // After a failure: starts another call, for what `cursor` leaves once `rows` rows have been
  // delivered in all, or says why not.
  virtual absl::Status Resume(absl::Status failure, const std::string& /*cursor*/,
                              int64_t /*rows*/) {
    return failure;
  }
  // After a header: corrects its plan, if the source has since learned better.
  virtual void RevisePlan(v1::Plan& /*plan*/) const {}
};

}  // namespace modelstream::client::internal
