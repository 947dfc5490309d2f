#include "modelstream/internal/private_server.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <vector>

#include "absl/strings/ascii.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client::internal {
namespace {

constexpr char kProgram[] = "modelstreamd";
constexpr char kDirectoryPattern[] = "/modelstream-XXXXXX";
constexpr char kSocketName[] = "/socket";
constexpr int kLifelineFd = 3;

std::string FindProgram() {
  std::error_code error;
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe", error);
  const std::filesystem::path beside = self.parent_path() / kProgram;
  return !error && access(beside.c_str(), X_OK) == 0 ? beside.string() : kProgram;
}

// The socket's path must fit sun_path, and must read the same as a gRPC address, which is a URI.
bool CanHoldSocket(const std::string& parent) {
  const auto plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '/' || c == '.' || c == '_' || c == '-';
  };
  return parent.starts_with('/') && !parent.starts_with("//") &&
         std::all_of(parent.begin(), parent.end(), plain) &&
         (parent + kDirectoryPattern + kSocketName).size() < sizeof(sockaddr_un::sun_path);
}

// mkdtemp gives mode 0700, which is what keeps other users from the socket.
absl::StatusOr<std::string> MakeDirectory() {
  const char* preferred = std::getenv("TMPDIR");
  for (const char* parent : {preferred, "/tmp"}) {
    if (parent == nullptr || !CanHoldSocket(parent)) continue;
    std::string path = std::string(parent) + kDirectoryPattern;
    if (mkdtemp(path.data()) != nullptr) return path;
  }
  return SystemError("cannot make a directory for the private server in $TMPDIR or /tmp");
}

absl::StatusOr<pid_t> SpawnProcess(std::vector<std::string> words, int lifeline) {
  std::vector<char*> argv;
  argv.reserve(words.size() + 1);
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, lifeline, kLifelineFd);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);

  // In a process group of its own, the server does not see the terminal's Ctrl-C.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
  posix_spawnattr_setpgroup(&attributes, 0);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);

  pid_t pid = -1;
  const int error = posix_spawnp(&pid, argv[0], &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    return absl::ErrnoToStatus(
        error, "cannot run " + words[0] + ", which must be beside this program or on the PATH");
  }
  return pid;
}

// False if the other end closes first.
bool AwaitLine(int fd) {
  std::array<char, 256> buffer;
  while (true) {
    const ssize_t count = read(fd, buffer.data(), buffer.size());
    if (count > 0 && buffer[count - 1] == '\n') return true;
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<PrivateServer>> PrivateServer::Spawn(const std::string& program) {
  std::unique_ptr<PrivateServer> server(new PrivateServer);
  server->program_ = program.empty() ? FindProgram() : program;
  ASSIGN_OR_RETURN(server->directory_, MakeDirectory());
  std::array<int, 2> ends;
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return SystemError("cannot make a socket pair");
  }
  server->lifeline_ = File(ends[0]);
  const File far_end(ends[1]);
  std::vector<std::string> words = {
      server->program_, "--private", "--listen=unix:" + server->directory_ + kSocketName,
      "--parent-fd=" + std::to_string(kLifelineFd), "--log-level=off"};
  ASSIGN_OR_RETURN(server->pid_, SpawnProcess(std::move(words), far_end.fd()));
  return server;
}

PrivateServer::~PrivateServer() {
  if (pid_ > 0) {
    // Unlike close, this reaches the server even if a fork has copied the descriptor.
    shutdown(lifeline_.fd(), SHUT_RDWR);
    while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  RemoveDirectory();
}

absl::StatusOr<File> PrivateServer::Connect() {
  if (!AwaitLine(lifeline_.fd())) {
    return absl::UnavailableError(program_ + " ended before it was listening");
  }
  sockaddr_un address = {.sun_family = AF_UNIX};
  (directory_ + kSocketName).copy(address.sun_path, sizeof(address.sun_path) - 1);
  File connection(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (connection.fd() < 0 ||
      connect(connection.fd(), reinterpret_cast<sockaddr*>(&address), sizeof(address)) != 0) {
    return SystemError("cannot connect to the private server");
  }
  RemoveDirectory();
  return connection;
}

void PrivateServer::RemoveDirectory() {
  if (directory_.empty()) return;
  unlink((directory_ + kSocketName).c_str());
  rmdir(directory_.c_str());
  directory_.clear();
}

}  // namespace modelstream::client::internal
