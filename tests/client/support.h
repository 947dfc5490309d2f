// Scratch files, messages written as text, and streams of those.

#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "google/protobuf/text_format.h"
#include "modelstream/internal/source.h"
#include "modelstream/row_stream.h"

namespace modelstream {

// A directory that goes away with the object.
class Scratch {
 public:
  Scratch() { EXPECT_NE(mkdtemp(directory_.data()), nullptr); }
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(directory_, ignored);
  }

  std::string Path(const std::string& name) const { return directory_ + "/" + name; }

  // Returns the file's path.
  std::string Write(const std::string& name, const std::string& bytes) const {
    std::ofstream(Path(name), std::ios::binary) << bytes;
    return Path(name);
  }

  std::string Read(const std::string& name) const {
    std::ostringstream bytes;
    bytes << std::ifstream(Path(name), std::ios::binary).rdbuf();
    return bytes.str();
  }

 private:
  std::string directory_ = testing::TempDir() + "modelstream-test-XXXXXX";
};

template <typename Message>
Message Parse(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

inline std::vector<v1::EnumerateResponse> Events(const std::vector<std::string>& texts) {
  std::vector<v1::EnumerateResponse> events;
  events.reserve(texts.size());
  for (const std::string& text : texts) events.push_back(Parse<v1::EnumerateResponse>(text));
  return events;
}

// Gives the messages, then the status.
class Replay final : public client::internal::Source {
 public:
  explicit Replay(std::vector<v1::EnumerateResponse> events, absl::Status status = {})
      : events_(std::move(events)), status_(std::move(status)) {}

  bool Read(v1::EnumerateResponse& message) override {
    if (next_ == events_.size()) return false;
    message = events_[next_++];
    return true;
  }
  absl::Status Finish() override { return status_; }

 private:
  std::vector<v1::EnumerateResponse> events_;
  size_t next_ = 0;
  absl::Status status_;
};

// Reads a stream to its end, and appends its packed rows to `rows`.
inline absl::Status Drain(client::RowStream& stream, std::string* rows = nullptr) {
  using Event = client::RowStream::Event;
  absl::StatusOr<Event> event = stream.Next();
  for (; event.ok() && *event != Event::kSummary; event = stream.Next()) {
    if (*event == Event::kBatch && rows != nullptr) *rows += stream.batch().packed_rows();
  }
  return event.status();
}

inline constexpr char kHeader[] =
    "header { variable_count: 3 row_bytes: 1 variables { numbers: [1, 2, 3] } }";
inline constexpr char kTwoRows[] =
    R"(batch { row_count: 2 packed_rows: "\001\006" cursor: "two" })";

}  // namespace modelstream
