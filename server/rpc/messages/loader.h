// Another thread, for the parts of reading a request that cannot pause.

#pragma once

#include <functional>

#include "absl/status/status.h"
#include "server/work/meter.h"

namespace modelstream {

// It may outlast its call's request, so it must own all that it uses.
using LoaderWork = std::function<absl::Status(Meter&)>;

class Loader {
 public:
  // Hands over the work. If it fails, so does the call. Await it before the next.
  virtual void Delegate(LoaderWork work) = 0;
  // Pauses until that work is done, and charges its steps.
  virtual Task<> AwaitLoader(Meter& meter) = 0;

 protected:
  ~Loader() = default;
};

}  // namespace modelstream
