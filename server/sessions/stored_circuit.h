// The outcome of a compilation as a file. It has the layout of envelope.h, but may be large, so it
// is written and read in pieces. Its body is little-endian:
//
//   the key
//   numbers of 64 bits, among them the length of each of the following
//   the count, the reason for a failure, and the circuit's nodes, patches and children
//
// These files are only a cache, so a new version need not read the old ones.

#pragma once

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "server/circuit/outcome.h"
#include "server/sessions/files.h"
#include "server/work/meter.h"

namespace modelstream {

int64_t StoredBytes(const CompileOutcome& outcome);
absl::Status WriteOutcome(const CircuitKey& key, const CompileOutcome& outcome, OpenedFile& file);

// About what ReadOutcome is going to charge.
int64_t StepsToRead(const OpenedFile& file);
// Nothing if the file is damaged, is of another version, or belongs to another key.
Task<std::optional<CompileOutcome>> ReadOutcome(CircuitKey key, OpenedFile& file, Meter& meter);

}  // namespace modelstream
