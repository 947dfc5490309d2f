// A place where outcomes outlive the process. It may lose any of them at any time.

#pragma once

#include <cstdint>
#include <functional>

#include "server/circuit/outcome.h"
#include "server/work/meter.h"

namespace modelstream {

// Thread-safe.
class CircuitArchive {
 public:
  struct Stats {
    int64_t bytes = 0;
    int64_t reads = 0;
    int64_t writes = 0;
    int64_t errors = 0;
  };

  virtual ~CircuitArchive() = default;

  // Leaves out a circuit that would take more than `most_steps` to read.
  virtual Task<CompileOutcome> Read(CircuitKey key, int64_t most_steps, Meter& meter) = 0;

  // These two return at once. Renew marks an outcome as used, and writes it only if it is lost.
  virtual void Write(const CircuitKey& key, const CompileOutcome& outcome) = 0;
  virtual void Renew(const CircuitKey& key, const CompileOutcome& outcome) = 0;

  // If so, it calls the waker when that may have changed.
  virtual bool IsWriting(const Digest& owner, const std::function<void()>& waker) = 0;

  // Whether a circuit of this size is within its limit.
  virtual bool CanKeep(int64_t bytes) const = 0;
  virtual Stats stats() const = 0;
};

}  // namespace modelstream
