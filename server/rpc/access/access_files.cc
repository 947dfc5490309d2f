#include "server/rpc/access/access_files.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "server/rpc/messages/read_literal.h"
#include "server/rpc/monitoring/log.h"
#include "server/sessions/files.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// A pipe has nothing more to give once it has been read, or makes its reader wait.
bool CanReadAgain(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored);
}

Digest DigestOfFiles(const std::vector<std::string>& paths) {
  Hasher hasher;
  for (const std::string& path : paths) {
    const std::string text = CanReadAgain(path) ? ReadFile(path).value_or("") : "no file";
    hasher.AddList<char>(text);
  }
  return std::move(hasher).Finish();
}

}  // namespace

absl::StatusOr<std::unique_ptr<AccessFiles>> AccessFiles::Open(const AccessOptions& options) {
  std::unique_ptr<AccessFiles> files(new AccessFiles(options));
  const MutexLock lock(files->reloading_);
  if (!options.tls_cert.empty()) {
    std::vector<std::string> paths = {options.tls_cert, options.tls_key};
    if (!options.tls_client_ca.empty()) paths.push_back(options.tls_client_ca);
    files->groups_.push_back({"certificates", &AccessFiles::LoadTls, std::move(paths)});
  }
  if (!options.token_file.empty()) {
    files->groups_.push_back({"tokens", &AccessFiles::LoadTokens, {options.token_file}});
  }
  for (Group& group : files->groups_) {
    group.loaded = DigestOfFiles(group.paths);
    RETURN_IF_ERROR(((*files).*group.load)());
  }
  // Later on, a file without tokens revokes them all. At the start it is more likely a mistake.
  if (files->tokens() && files->tokens()->empty()) {
    return Within(options.token_file, Invalid("expected lines of CALLER TOKEN, found none"));
  }
  return files;
}

std::shared_ptr<const Tokens> AccessFiles::tokens() const {
  const MutexLock lock(mutex_);
  return tokens_;
}

std::shared_ptr<const TlsFiles> AccessFiles::tls() const {
  const MutexLock lock(mutex_);
  return tls_;
}

bool AccessFiles::has_several_callers() const {
  const MutexLock lock(mutex_);
  return tokens_ ? tokens_->has_several_callers() : !options_.tls_client_ca.empty();
}

void AccessFiles::Reload() {
  const MutexLock lock(reloading_);
  for (Group& group : groups_) {
    group.seen = DigestOfFiles(group.paths);
    Reload(group);
  }
}

void AccessFiles::ReloadChanged() {
  const MutexLock lock(reloading_);
  for (Group& group : groups_) {
    const Digest before = std::exchange(group.seen, DigestOfFiles(group.paths));
    if (group.seen == before && group.seen != group.loaded) Reload(group);
  }
}

void AccessFiles::Reload(Group& group) {
  group.loaded = group.seen;
  const absl::Status status = std::ranges::all_of(group.paths, CanReadAgain)
                                  ? (this->*group.load)()
                                  : Invalid("a file is missing, or is not a regular one");
  if (status.ok()) return Log(Severity::kInfo, "reloaded", {{"files", group.name}});
  const std::string error(status.message());
  Log(Severity::kError, "reload_failed", {{"files", group.name}, {"error", error}});
}

absl::Status AccessFiles::LoadTokens() {
  // A token, given by mistake in place of the path, must not be quoted.
  const absl::StatusOr<std::string> text = ReadFile(options_.token_file);
  if (!text.ok()) return Invalid("--token-file names no readable file");
  absl::StatusOr<Tokens> tokens = Tokens::Parse(*text);
  RETURN_IF_ERROR(Within(options_.token_file, tokens.status()));
  const MutexLock lock(mutex_);
  tokens_ = std::make_shared<const Tokens>(*std::move(tokens));
  return absl::OkStatus();
}

absl::Status AccessFiles::LoadTls() {
  ASSIGN_OR_RETURN(TlsFiles files, TlsFiles::Read(options_));
  const MutexLock lock(mutex_);
  tls_ = std::make_shared<const TlsFiles>(std::move(files));
  return absl::OkStatus();
}

}  // namespace modelstream
