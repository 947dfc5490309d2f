#include "client/cli/checkpoint.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/requests.h"
#include "modelstream/internal/checksum.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

using client::internal::Checksum;
using client::internal::File;
using client::internal::ReadAt;
using client::internal::SystemError;
using client::internal::WriteAll;

// The interval doubles from the first to the last, so that even runs that die young get somewhere.
constexpr std::chrono::milliseconds kFirstInterval(20);
constexpr std::chrono::milliseconds kLastInterval(1000);
// On a slow disk, the run writes for at least this many times as long as it syncs.
constexpr int kWorkPerSave = 4;

constexpr uint64_t kTailBytes = 4096;
constexpr size_t kMostCheckpointBytes = size_t{256} << 20;

// Makes the file's name last through a power cut. Not every file system can.
absl::Status SyncFolderOf(const std::string& path) {
  const std::filesystem::path folder = std::filesystem::path(path).parent_path() / ".";
  const File file(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (file.fd() < 0 || fsync(file.fd()) == 0 || errno == EINVAL) return absl::OkStatus();
  return SystemError("cannot sync the folder of " + path);
}

absl::Status ReplaceFile(const std::string& path, const std::string& text) {
  // A fixed name, so that kills leave one stray file at most. The output's lock guards it.
  const std::string draft = path + kCheckpointDraftSuffix;
  const File file(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666));
  if (file.fd() < 0) return SystemError("cannot write to " + draft);
  RETURN_IF_ERROR(WriteAll(file.fd(), text, draft));
  if (fsync(file.fd()) != 0 || rename(draft.c_str(), path.c_str()) != 0) {
    return SystemError("cannot write to " + path);
  }
  return SyncFolderOf(path);
}

}  // namespace

Checkpoint::Checkpoint(const Options& options)
    : path_(options.checkpoint_path),
      output_path_(options.output_path),
      command_(Checksum(DescribeRows(options))),
      interval_(kFirstInterval) {}

absl::StatusOr<Checkpoint> Checkpoint::Open(const Options& options) {
  Checkpoint checkpoint(options);
  const std::string& output = options.output_path;
  // A refusal should not leave an empty file where the output has gone missing.
  const bool continues = access(options.checkpoint_path.c_str(), F_OK) == 0;
  checkpoint.output_ =
      File(open(output.c_str(), O_RDWR | O_APPEND | O_CLOEXEC | (continues ? 0 : O_CREAT), 0666));
  if (checkpoint.output_.fd() < 0) {
    if (continues && errno == ENOENT) return checkpoint.Refusal("has no output file to continue");
    return SystemError("cannot write to " + output);
  }
  RETURN_IF_ERROR(checkpoint.OutputSize().status());
  if (flock(checkpoint.output_.fd(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    return absl::FailedPreconditionError("another run is writing to " + output);
  }
  RETURN_IF_ERROR(checkpoint.Read());
  if (!checkpoint.saved_.has_value()) {
    RETURN_IF_ERROR(SyncFolderOf(output));
    return checkpoint;
  }
  if (checkpoint.saved_->command != checkpoint.command_) {
    return checkpoint.Refusal("is for another query or format");
  }
  if (std::cmp_greater(checkpoint.saved_->rows, options.limit.value_or(INT64_MAX))) {
    return checkpoint.Refusal("already has more rows than the limit");
  }
  RETURN_IF_ERROR(checkpoint.CheckOutput());
  return checkpoint;
}

absl::Status Checkpoint::Read() {
  const File file(open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  if (file.fd() < 0)
    return errno == ENOENT ? absl::OkStatus() : SystemError("cannot open " + path_);
  ASSIGN_OR_RETURN(const std::string text, ReadAt(file.fd(), 0, kMostCheckpointBytes, path_));
  absl::StatusOr<CheckpointRecord> record = DecodeCheckpoint(text);
  if (!record.ok()) return Refusal(std::string(record.status().message()));
  saved_ = *std::move(record);
  variables_ = saved_->variables;
  return absl::OkStatus();
}

absl::Status Checkpoint::CheckOutput() const {
  ASSIGN_OR_RETURN(const uint64_t size, OutputSize());
  if (size < saved_->bytes) {
    return Refusal(
        absl::StrCat("records ", saved_->bytes, " bytes, but ", output_path_, " is shorter"));
  }
  ASSIGN_OR_RETURN(const uint64_t tail, TailChecksum(saved_->bytes));
  return tail == saved_->tail ? absl::OkStatus()
                              : Refusal("is not for the rows in " + output_path_);
}

absl::StatusOr<Output> Checkpoint::OpenOutput() const {
  return Output::Share(output_.fd(), output_path_);
}

absl::Status Checkpoint::Accept(const v1::Header& header) {
  const uint64_t variables = Checksum(header.variables().SerializeAsString());
  if (saved_.has_value() && saved_->variables != variables) {
    return Refusal("is for other variables, names or values");
  }
  variables_ = variables;
  return absl::OkStatus();
}

absl::Status Checkpoint::Rewind() {
  if (rewound_to_.has_value()) return absl::OkStatus();
  if (ftruncate(output_.fd(), saved_bytes()) != 0) {
    return SystemError("cannot write to " + output_path_);
  }
  rewound_to_ = saved_bytes();
  return absl::OkStatus();
}

absl::Status Checkpoint::Save(const Output& output, int64_t rows, const std::string& cursor) {
  const Clock::time_point began = Clock::now();
  CheckpointRecord record = {.command = command_,
                             .variables = variables_,
                             .rows = static_cast<uint64_t>(rows),
                             .cursor = cursor};
  ASSIGN_OR_RETURN(record.bytes, EndOfRows(output));
  ASSIGN_OR_RETURN(record.tail, TailChecksum(record.bytes));
  if (record == saved_) return absl::OkStatus();
  RETURN_IF_ERROR(SyncOutput());
  RETURN_IF_ERROR(ReplaceFile(path_, EncodeCheckpoint(record)));
  saved_ = std::move(record);

  const Clock::time_point now = Clock::now();
  next_save_ = now + std::max(interval_, kWorkPerSave * (now - began));
  interval_ = std::min<Clock::duration>(2 * interval_, kLastInterval);
  return absl::OkStatus();
}

absl::Status Checkpoint::Finish(const Output& output, const std::string& ending) {
  RETURN_IF_ERROR(EndOfRows(output).status());
  if (!rewound_to_.has_value()) {
    ASSIGN_OR_RETURN(const std::string rest,
                     ReadAt(output_.fd(), saved_bytes(), ending.size() + 1, output_path_));
    if (rest == ending) return SyncOutput();
  }
  RETURN_IF_ERROR(Rewind());
  RETURN_IF_ERROR(WriteAll(output_.fd(), ending, output_path_));
  return SyncOutput();
}

absl::Status Checkpoint::Refusal(const std::string& problem) const {
  return absl::FailedPreconditionError(absl::StrCat("the checkpoint ", path_, " ", problem,
                                                    "; to start again, remove it or name another"));
}

absl::StatusOr<uint64_t> Checkpoint::OutputSize() const {
  struct stat facts = {};
  if (fstat(output_.fd(), &facts) != 0) return SystemError("cannot read " + output_path_);
  if (S_ISREG(facts.st_mode)) return facts.st_size;
  return absl::InvalidArgumentError("with --checkpoint, the output must be a regular file");
}

absl::StatusOr<uint64_t> Checkpoint::TailChecksum(uint64_t end) const {
  const uint64_t size = std::min(end, kTailBytes);
  ASSIGN_OR_RETURN(const std::string tail, ReadAt(output_.fd(), end - size, size, output_path_));
  return Checksum(tail);
}

// The lock does not keep out a program that does not ask for it.
absl::StatusOr<uint64_t> Checkpoint::EndOfRows(const Output& output) const {
  if (!rewound_to_.has_value()) return saved_bytes();
  ASSIGN_OR_RETURN(const uint64_t size, OutputSize());
  if (size == *rewound_to_ + output.written()) return size;
  return absl::DataLossError("another program has changed " + output_path_ + " during the run");
}

// Linux reports lost writes only once, so a second try would pass and vouch for them.
absl::Status Checkpoint::SyncOutput() {
  if (synced_.ok() && fdatasync(output_.fd()) != 0) {
    synced_ = SystemError("cannot write to " + output_path_);
  }
  return synced_;
}

}  // namespace modelstream::cli
