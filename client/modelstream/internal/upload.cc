#include "modelstream/internal/upload.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

#include "absl/strings/str_cat.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {

absl::StatusOr<std::unique_ptr<Upload>> Upload::Open(int fd, LoadOptions options, bool may_repeat) {
  std::vector<InputFile> inputs = std::move(options.more_files);
  inputs.insert(inputs.begin(), {fd, options.filename});
  auto upload = std::make_unique<Upload>();
  upload->options = std::move(options);
  upload->files.reserve(inputs.size());
  for (const InputFile& input : inputs) {
    ASSIGN_OR_RETURN(ChunkedFile file, ChunkedFile::Open(input, may_repeat));
    upload->files.push_back(std::move(file));
  }
  return upload;
}

absl::StatusOr<ChunkedFile> ChunkedFile::Open(const InputFile& input, bool may_repeat) {
  ChunkedFile file;
  file.filename_ = input.filename;
  file.file_ = File(fcntl(input.fd, F_DUPFD_CLOEXEC, 0));
  struct stat facts = {};
  if (file.file_.fd() < 0 || fstat(input.fd, &facts) != 0) {
    return SystemError("cannot read " + file.name());
  }
  if (S_ISREG(facts.st_mode)) file.start_ = lseek(input.fd, 0, SEEK_CUR);
  if (file.start_ < 0 && may_repeat) file.copy_ = OpenScratch();
  return file;
}

absl::StatusOr<std::string> ChunkedFile::Chunk(size_t index, Cancellation* cancellation) {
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
