// Prometheus metrics over HTTP. No label holds anything that a user chose.

#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "server/circuit/cache.h"
#include "server/rpc/address.h"
#include "server/rpc/monitoring/call_report.h"

namespace modelstream {

// What is looked up at each scrape.
struct Readings {
  size_t sessions = 0;
  size_t calls = 0;
  size_t streams = 0;
  size_t stalled_streams = 0;
  int64_t rows = 0;
  int64_t steps = 0;
  int64_t memory_bytes = 0;
  int64_t memory_limit_bytes = 0;
  CircuitCache::Stats circuits;
};

// Thread-safe.
class Metrics {
 public:
  // Serves /metrics until it is destroyed. `read` runs on a thread of its own.
  static absl::StatusOr<std::unique_ptr<Metrics>> Serve(const ListenAddress& address,
                                                        std::function<Readings()> read);

  virtual ~Metrics() = default;

  virtual void Record(const CallReport& report) = 0;

  // With the real port, if 0 was asked for.
  virtual std::string address() const = 0;
};

}  // namespace modelstream
