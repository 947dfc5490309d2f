// How to reach servers, and how to send them a file.

#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "modelstream/v1/session.pb.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::client {

struct TlsOptions {
  // The authorities to trust. If empty, the system's. These three are PEM text, not paths.
  std::string ca;
  // For mutual TLS, both; otherwise neither.
  std::string certificate;
  std::string key;
  // The name to expect in the server's certificate. If empty, the host in its address.
  std::string server_name;
};

struct ConnectOptions {
  // Replicas, each HOST:PORT or unix:PATH. Calls stay with one until it fails, then take the next.
  // If a host has several addresses, calls take them in turn, so they must share their sessions.
  std::vector<std::string> addresses;

  // If unset, plain text.
  std::optional<TlsOptions> tls;
  // If not empty, sent with each call as `authorization: Bearer TOKEN`.
  std::string token;
  // Lets the token travel in plain text to an address other than loopback or a Unix socket.
  bool insecure = false;

  // How long a call goes on trying while no replica is available. Each replica is tried at least
  // once.
  std::chrono::nanoseconds retry_for = std::chrono::seconds(30);
  // Applies retry_for even before any replica has answered. Otherwise a wrong address fails at
  // once.
  bool wait_for_server = false;
  // Told when a connection that had worked is lost. It may be called from several threads at once.
  std::function<void(const absl::Status&)> on_disconnect;

  // If above 0, the most that a server may send ahead of a stream's reader. Otherwise gRPC chooses
  // by the network, and a stream that is not read can come to hold tens of MiB.
  int read_ahead_bytes = 0;
};

// Told about once a second what the server is doing for a long call, on the thread that made it.
using ProgressListener = std::function<void(const v1::Progress&)>;

struct InputFile {
  int fd = -1;
  std::string filename;  // as in LoadOptions; a UVL model finds its imports by it
};

struct LoadOptions {
  // In UTF-8, for messages and as a hint at the format. May be empty.
  std::string filename;
  v1::Format format = v1::FORMAT_UNSPECIFIED;
  // If not empty, the session that the file adds constraints to.
  std::string base;
  // Keeps the file open until DeleteSession, and sends it again to any replica that does not know
  // the session. The first name then stands for all the copies, in this client's calls.
  bool resend_if_missing = false;
  // The rest of a fault tree, or what a UVL model imports. They are treated like the first file.
  std::vector<InputFile> more_files;
  v1::FaultTreeOptions fault_tree;
};

}  // namespace modelstream::client
