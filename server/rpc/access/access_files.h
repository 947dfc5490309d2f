// The tokens and certificates that are in force, which follow their files while the server runs.

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/rpc/access/tls_files.h"
#include "server/rpc/access/tokens.h"
#include "server/rpc/options.h"
#include "server/work/mutex.h"

namespace modelstream {

// Thread-safe. The tokens are reloaded apart from the certificates. Whichever cannot be read stay
// as they were, and the log says why.
class AccessFiles {
 public:
  static absl::StatusOr<std::unique_ptr<AccessFiles>> Open(const AccessOptions& options);

  // Null if the server has none.
  std::shared_ptr<const Tokens> tokens() const;
  std::shared_ptr<const TlsFiles> tls() const;
  // Whether these can tell one caller from another.
  bool has_several_callers() const;

  void Reload();
  // Reloads what has changed and is the same as at the last call, so is not just being written.
  void ReloadChanged();

 private:
  // Files that are loaded together.
  struct Group {
    const char* name;
    absl::Status (AccessFiles::*load)();
    std::vector<std::string> paths;
    Digest loaded{};  // also if that failed
    Digest seen{};
  };

  explicit AccessFiles(AccessOptions options) : options_(std::move(options)) {}

  absl::Status LoadTokens();
  absl::Status LoadTls();
  void Reload(Group& group) ABSL_EXCLUSIVE_LOCKS_REQUIRED(reloading_);

  const AccessOptions options_;

  Mutex reloading_;
  std::vector<Group> groups_ ABSL_GUARDED_BY(reloading_);

  mutable Mutex mutex_;
  std::shared_ptr<const Tokens> tokens_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const TlsFiles> tls_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace modelstream
