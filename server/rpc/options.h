// Everything that an operator can set.

#pragma once

#include <algorithm>
#include <chrono>
#include <string>

#include "server/formats/read.h"
#include "server/planner/subject.h"
#include "server/rpc/control_groups.h"
#include "server/sessions/store.h"
#include "server/work/quota.h"

namespace modelstream {

// Paths of files. An empty one is not used.
struct AccessOptions {
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string token_file;
};

struct ServerOptions {
  // HOST:PORT or unix:PATH. Port 0 picks a free one.
  std::string listen = "127.0.0.1:50051";
  bool insecure = false;
  // HOST:PORT, or empty for none.
  std::string metrics_listen;
  bool insecure_metrics = false;
  int workers = DefaultWorkers();
  // Reading a theory cannot pause, so a small one is quick only if it finds a thread free.
  int loaders = std::max(8, workers);
  size_t max_streams = 16'384;
  Quota caller_streams;
  // For a theory as data, or a weights file. Larger files come by UploadSession.
  int max_request_bytes = 64 << 20;
  int64_t max_memory_bytes = DefaultMemoryLimit();
  Quota caller_memory_bytes;
  std::chrono::seconds max_stall = std::chrono::hours(1);
  // Then a client connects anew for its next calls, and so finds replicas that were added.
  std::chrono::seconds max_connection_age = std::chrono::minutes(5);
  std::chrono::seconds grace = std::chrono::seconds(10);

  AccessOptions access;
  ReadLimits reading;
  EngineLimits engines;
  StoreOptions store;
};

}  // namespace modelstream
