#include "modelstream/internal/upload.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

#include "absl/strings/str_cat.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {

absl::StatusOr<std::unique_ptr<Upload>> Upload::Open(int fd, LoadOptions options, bool may_repeat) {
  std::unique_ptr<Upload> upload(new Upload);
  upload->options_ = std::move(options);
  upload->file_ = File(fcntl(fd, F_DUPFD_CLOEXEC, 0));
  struct stat facts = {};
  if (upload->file_.fd() < 0 || fstat(fd, &facts) != 0) {
    return SystemError("cannot read " + upload->name());
  }
  if (S_ISREG(facts.st_mode)) upload->start_ = lseek(fd, 0, SEEK_CUR);
  if (upload->start_ < 0 && may_repeat) upload->copy_ = OpenScratch();
  return upload;
}

absl::StatusOr<std::string> Upload::Chunk(size_t index, Cancellation* cancellation) {
  const auto offset = static_cast<off_t>(index * kChunkBytes);
  if (start_ >= 0) {
    if (index == 0) watch_ = ChangeWatch(file_.fd());
    absl::StatusOr<std::string> chunk = ReadAt(file_.fd(), start_ + offset, kChunkBytes, name());
    RETURN_IF_ERROR(watch_.Check(name()));
    return chunk;
  }
  if (index < chunks_read_) {
    if (copy_.ok()) return ReadAt(copy_->fd(), offset, kChunkBytes, name());
    return absl::FailedPreconditionError(
        absl::StrCat("cannot send ", name(), " again: ", copy_.status().message()));
  }
  ASSIGN_OR_RETURN(std::string chunk, ReadUpTo(file_.fd(), kChunkBytes, name(), cancellation));
  ++chunks_read_;
  if (copy_.ok()) {
    // The copy is only a precaution, so losing it is no reason to stop.
    absl::Status written = WriteAll(copy_->fd(), chunk, "a temporary file");
    if (!written.ok()) copy_ = std::move(written);
  }
  return chunk;
}

}  // namespace modelstream::client::internal
