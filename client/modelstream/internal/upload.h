// A theory's files, as chunks that can be read more than once.

#pragma once

#include <sys/types.h>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/internal/file.h"
#include "modelstream/options.h"

namespace modelstream::client::internal {

// Not thread-safe.
class ChunkedFile {
 public:
  // Every chunk has this size but the last, which is shorter.
  static constexpr size_t kChunkBytes = size_t{1} << 20;

  // Has a descriptor of its own. With `may_repeat`, what comes from a pipe is kept in a temporary
  // file.
  static absl::StatusOr<ChunkedFile> Open(const InputFile& input, bool may_repeat);

  // `index` is at most one more than any before.
  absl::StatusOr<std::string> Chunk(size_t index, Cancellation* cancellation);

  bool can_repeat() const { return start_ >= 0 || copy_.ok(); }

  const std::string& filename() const { return filename_; }
  // For messages.
  std::string name() const { return filename_.empty() ? "the input" : filename_; }

 private:
  ChunkedFile() = default;

  std::string filename_;
  File file_;
  // Where a regular file starts, or -1 for what can be read only once.
  off_t start_ = -1;
  ChangeWatch watch_;  // since its first chunk was last read
  // Of what can be read only once: how many chunks have been, and their copy or why there is none.
  size_t chunks_read_ = 0;
  absl::StatusOr<File> copy_ = absl::FailedPreconditionError("it can be read only once");
};

struct Upload {
  static absl::StatusOr<std::unique_ptr<Upload>> Open(int fd, LoadOptions options, bool may_repeat);

  bool can_repeat() const { return std::ranges::all_of(files, &ChunkedFile::can_repeat); }

  LoadOptions options;
  std::vector<ChunkedFile> files;  // at least one
};

}  // namespace modelstream::client::internal
