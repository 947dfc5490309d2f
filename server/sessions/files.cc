#include "server/sessions/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>
#include <thread>

#include "absl/strings/str_cat.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

using std::chrono::system_clock;

absl::Status Failure(const char* action, const std::string& path, int error = errno,
                     absl::StatusCode code = absl::StatusCode::kInternal) {
  if (error == ENOSPC || error == EDQUOT) code = absl::StatusCode::kResourceExhausted;
  return {code,
          absl::StrCat("cannot ", action, " ", path, ": ", std::generic_category().message(error))};
}

absl::Status FailureOrMissing(const char* action, const std::string& path) {
  const int error = errno;
  // A network file system says ESTALE of a file that another machine has removed.
  const bool missing = error == ENOENT || error == ESTALE;
  return Failure(action, path, error,
                 missing ? absl::StatusCode::kNotFound : absl::StatusCode::kInternal);
}

Descriptor OpenFile(const std::string& path, int flags) {
  return Descriptor(open(path.c_str(), flags | O_CLOEXEC, S_IRUSR | S_IWUSR));
}

}  // namespace

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

absl::StatusOr<OpenedFile> OpenedFile::ToRead(const std::string& path) {
  Descriptor file = OpenFile(path, O_RDONLY);
  struct stat facts {};
  if (file.get() < 0 || fstat(file.get(), &facts) != 0) return Failure("read", path);
  return OpenedFile(std::move(file), path, facts.st_size);
}

absl::StatusOr<OpenedFile> OpenedFile::Create(const std::string& path) {
  Descriptor file = OpenFile(path, O_WRONLY | O_CREAT | O_EXCL);
  if (file.get() < 0) return Failure("create", path);
  return OpenedFile(std::move(file), path, 0);
}

bool OpenedFile::Read(std::span<char> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(read(file_.get(), bytes.data(), bytes.size()));
    if (count <= 0) return false;
    bytes = bytes.subspan(count);
  }
  return true;
}

absl::Status OpenedFile::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(write(file_.get(), bytes.data(), bytes.size()));
    if (count < 0) return Failure("write", path_);
    bytes.remove_prefix(count);
  }
  return absl::OkStatus();
}

absl::Status OpenedFile::Sync() {
  return fsync(file_.get()) == 0 ? absl::OkStatus() : Failure("sync", path_);
}

absl::StatusOr<DiskSpace> SpaceAt(const std::string& path) {
  struct statvfs disk {};
  if (statvfs(path.c_str(), &disk) != 0) return Failure("examine", path);
  const auto bytes = [&](uint64_t blocks) {
    return static_cast<int64_t>(std::min(1e18, 1.0 * blocks * disk.f_frsize));
  };
  // Some network file systems report no size at all.
  if (disk.f_blocks == 0) return DiskSpace{INT64_MAX, INT64_MAX};
  return DiskSpace{bytes(disk.f_blocks), bytes(disk.f_bavail)};
}

absl::StatusOr<std::string> ReadFile(const std::string& path) {
  const Descriptor file = OpenFile(path, O_RDONLY);
  struct stat facts {};
  if (file.get() < 0 || fstat(file.get(), &facts) != 0) return FailureOrMissing("read", path);
  // The size is only a hint: pipes and the files in /proc have none.
  std::string bytes;
  bytes.reserve(facts.st_size);
  char buffer[1 << 16];
  for (;;) {
    const ssize_t count = TEMP_FAILURE_RETRY(read(file.get(), buffer, sizeof buffer));
    if (count < 0) return FailureOrMissing("read", path);
    if (count == 0) return bytes;
    bytes.append(buffer, count);
  }
}

absl::Status RemoveFile(const std::string& path) {
  return unlink(path.c_str()) == 0 ? absl::OkStatus() : FailureOrMissing("remove", path);
}

absl::StatusOr<FileFacts> FactsOf(const std::string& path) {
  // Opening makes a network file system ask its server, where stat would answer from a cache.
  const Descriptor file = OpenFile(path, O_RDONLY);
  struct stat facts {};
  if (file.get() < 0 || fstat(file.get(), &facts) != 0) return FailureOrMissing("examine", path);
  const auto modified =
      std::chrono::seconds(facts.st_mtim.tv_sec) + std::chrono::nanoseconds(facts.st_mtim.tv_nsec);
  return FileFacts{facts.st_size, system_clock::time_point(modified)};
}

absl::StatusOr<system_clock::time_point> ModificationTime(const std::string& path) {
  ASSIGN_OR_RETURN(const FileFacts facts, FactsOf(path));
  return facts.modified;
}

absl::Status SetModificationTime(const std::string& path, system_clock::time_point time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  const timespec times[] = {{.tv_nsec = UTIME_OMIT},
                            {.tv_sec = seconds.time_since_epoch().count(),
                             .tv_nsec = std::chrono::nanoseconds(time - seconds).count()}};
  return utimensat(AT_FDCWD, path.c_str(), times, 0) == 0 ? absl::OkStatus()
                                                          : FailureOrMissing("touch", path);
}

absl::Status WriteNewFile(const std::string& path, std::string_view bytes) {
  ASSIGN_OR_RETURN(OpenedFile file, OpenedFile::Create(path));
  RETURN_IF_ERROR(file.Write(bytes));
  return file.Sync();
}

absl::Status RenameFile(const std::string& from, const std::string& to) {
  return rename(from.c_str(), to.c_str()) == 0 ? absl::OkStatus() : Failure("create", to);
}

absl::Status MakeDirectory(const std::string& path) {
  std::filesystem::path reached;
  for (const std::filesystem::path& part : std::filesystem::path(path)) {
    const std::string parent = reached.empty() ? "." : reached.string();
    reached /= part;
    if (mkdir(reached.c_str(), S_IRWXU) == 0) {
      RETURN_IF_ERROR(SyncDirectory(parent));
    } else if (errno != EEXIST) {
      return Failure("create", reached.native());
    }
  }
  return absl::OkStatus();
}

absl::Status SyncDirectory(const std::string& path) {
  const Descriptor directory = OpenFile(path, O_RDONLY | O_DIRECTORY);
  return directory.get() >= 0 && fsync(directory.get()) == 0 ? absl::OkStatus()
                                                             : Failure("sync", path);
}

absl::StatusOr<std::vector<std::string>> ListDirectory(const std::string& path) {
  std::vector<std::string> names;
  std::error_code error;
  for (std::filesystem::directory_iterator next(path, error), end; !error && next != end;
       next.increment(error)) {
    names.push_back(next->path().filename());
  }
  if (error) return Failure("list", path, error.value());
  std::ranges::sort(names);
  return names;
}

absl::StatusOr<Descriptor> LockFile(const std::string& path) {
  Descriptor file = OpenFile(path, O_RDWR | O_CREAT);
  if (file.get() < 0) return Failure("lock", path);
  // A blocking flock could not be cancelled.
  std::chrono::microseconds pause(100);
  while (flock(file.get(), LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK && errno != EINTR) return Failure("lock", path);
    AskToGoOn();
    std::this_thread::sleep_for(pause);
    pause = std::min<std::chrono::microseconds>(2 * pause, std::chrono::milliseconds(2));
  }
  return file;
}

}  // namespace modelstream
