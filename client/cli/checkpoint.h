// Keeps an output file and a cursor in step, so that a run that is killed can be finished.
//
// The output is synced before a checkpoint replaces the last one, by a rename. So whenever the run
// stops, the file holds at least what the checkpoint records, and the next run cuts off the rest.
// It cuts only once it has something else to write: a run that is refused, or finds the work done,
// changes nothing.

#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/checkpoint_file.h"
#include "client/cli/options.h"
#include "client/cli/output.h"
#include "modelstream/internal/file.h"

namespace modelstream::cli {

class Checkpoint {
 public:
  // Locks the output file, and reads the checkpoint if there is one. Refuses one that is for
  // another command or another output. The options' side files must have been read.
  static absl::StatusOr<Checkpoint> Open(const Options& options);

  // Appends to the output file. Call Rewind() before writing to it.
  absl::StatusOr<Output> OpenOutput() const;

  // What is recorded. If anything is, the output has its heading.
  const std::optional<CheckpointRecord>& saved() const { return saved_; }

  // Refuses a stream whose rows would not match those in the file.
  absl::Status Accept(const v1::Header& header);

  // Cuts off what was written after the checkpoint, the first time that it is called.
  absl::Status Rewind();

  // Whether enough time has passed for another Save(), whose cost then stays a small share.
  bool is_due() const { return Clock::now() >= next_save_; }

  // Records that the output, which must be flushed, has these rows. Call it only after Accept().
  absl::Status Save(const Output& output, int64_t rows, const std::string& cursor);

  // Makes `ending` all that follows the rows, and syncs the file.
  absl::Status Finish(const Output& output, const std::string& ending);

 private:
  using Clock = std::chrono::steady_clock;

  explicit Checkpoint(const Options& options);

  absl::Status Refusal(const std::string& problem) const;
  absl::Status Read();
  absl::Status CheckOutput() const;
  absl::StatusOr<uint64_t> OutputSize() const;
  absl::StatusOr<uint64_t> TailChecksum(uint64_t end) const;
  absl::StatusOr<uint64_t> EndOfRows(const Output& output) const;
  absl::Status SyncOutput();
  uint64_t saved_bytes() const { return saved_.has_value() ? saved_->bytes : 0; }

  std::string path_;
  std::string output_path_;
  uint64_t command_;
  uint64_t variables_ = 0;
  client::internal::File output_;
  std::optional<CheckpointRecord> saved_;
  std::optional<uint64_t> rewound_to_;
  absl::Status synced_;
  Clock::duration interval_;
  Clock::time_point next_save_;
};

}  // namespace modelstream::cli
