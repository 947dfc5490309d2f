// How a call went, for the log and the metrics.

#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace modelstream {

// A string is empty where there is nothing to say.
struct CallReport {
  using Seconds = std::chrono::duration<double>;

  std::string_view method;
  std::string caller;
  std::string session;
  std::string engine;
  absl::Status status;
  Seconds elapsed{};

  // Of streams only.
  int64_t rows = 0;
  std::optional<Seconds> first_row;
  std::optional<int64_t> max_delay_steps;
};

}  // namespace modelstream
