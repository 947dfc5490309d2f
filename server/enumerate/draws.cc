#include "server/enumerate/draws.h"

namespace modelstream {

absl::Status BindToCircuit(const Circuit& circuit, Remainder& left, Meter& meter) {
  uint64_t checksum = 0;
  circuit.ForEachProduct([&](const Product& product) {
    checksum = MixBits(checksum);
    for (const auto [mask, bits, word] : circuit.patches(product)) {
      checksum = MixBits(MixBits(MixBits(checksum ^ word) ^ mask) ^ bits);
    }
    for (const NodeId child : circuit.children(product)) checksum = MixBits(checksum ^ child);
  });
  meter.Charge(2 * circuit.size());
  if (left.draws > 0 && left.replay.checksum != checksum) {
    return absl::FailedPreconditionError(
        "the cursor cannot be honoured: its draws came from another circuit, as another engine, "
        "release or limit can make, so rows could come again; start again without it");
  }
  left.replay.checksum = checksum;
  return absl::OkStatus();
}

}  // namespace modelstream
