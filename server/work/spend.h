// The two lines that end most loops of a Task, as one.

#pragma once

#include <cstdint>

#include "server/work/meter.h"

namespace modelstream {

// Charges the steps. Await it to pause if that ends the turn.
[[nodiscard]] inline Pause Spend(Meter& meter, int64_t steps) {
  meter.Charge(steps);
  return meter.Checkpoint();
}

}  // namespace modelstream
