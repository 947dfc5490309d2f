// Lets Protobuf's parsers be interrupted. A message can take 30 times the memory of its bytes.

#pragma once

#include <google/protobuf/io/zero_copy_stream.h>

#include <algorithm>
#include <cstdint>

#include "server/work/interrupt.h"

namespace modelstream {

// Gives out another stream in small pieces, and ends early if the work must stop. What was parsed
// may then look whole, so call ThrowIfCut before using it, or reporting an error.
class PolledInput final : public google::protobuf::io::ZeroCopyInputStream {
 public:
  explicit PolledInput(ZeroCopyInputStream& input) : input_(input) {}

  void ThrowIfCut() const {
    if (cut_) throw Interrupted();
  }

  bool Next(const void** data, int* size) override {
    if (ByteCount() - asked_at_ >= kPieceBytes) {
      asked_at_ = ByteCount();
      cut_ = Supervisor::Stops();
    }
    if (cut_ || !input_.Next(data, size)) return false;
    if (*size > kPieceBytes) input_.BackUp(*size - kPieceBytes);
    *size = std::min(*size, kPieceBytes);
    return true;
  }
  void BackUp(int count) override { input_.BackUp(count); }
  bool Skip(int count) override { return input_.Skip(count); }
  int64_t ByteCount() const override { return input_.ByteCount(); }

 private:
  static constexpr int kPieceBytes = 64 << 10;

  ZeroCopyInputStream& input_;
  int64_t asked_at_ = 0;
  bool cut_ = false;
};

}  // namespace modelstream
