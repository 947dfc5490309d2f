// The reader of theories as JSON, and through it that of theories as data.

#include <utility>

#include "google/protobuf/stubs/logging.h"
#include "server/rpc/messages/read_theory.h"
#include "tests/fuzz/checks.h"

namespace modelstream {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const google::protobuf::LogSilencer quiet;
  absl::StatusOr<Loaded> loaded =
      ReadDocuments({{AsString(data, size)}}, v1::FORMAT_JSON, {}, kFuzzLimits);
  if (loaded.ok()) {
    CheckReading(Reading{.theory = std::move(loaded->theory)});
  } else {
    CheckRefusal(loaded.status());
  }
  return 0;
}

}  // namespace modelstream
