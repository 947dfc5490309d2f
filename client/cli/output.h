// Where results go: a buffer that formatters write straight into, in front of write(2) or a sink.

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "modelstream/internal/file.h"

namespace modelstream::cli {

// What stands in for a file.
class Sink {
 public:
  virtual ~Sink() = default;

  // Blocks until all is taken. A failure means that the reader has gone.
  virtual absl::Status Send(std::string_view bytes) = 0;
};

// After the first failure nothing more is written, and Flush() and Close() report it. SIGPIPE must
// be ignored.
class Output {
 public:
  // Creates or empties the file. "-" is standard output.
  static absl::StatusOr<Output> Open(const std::string& path);

  // Writes to an open file, through a descriptor of its own. `name` is for messages.
  static absl::StatusOr<Output> Share(int fd, const std::string& name);

  // The sink must outlive the output.
  explicit Output(Sink& sink) : sink_(&sink), is_terminal_(false) {}

  // Room for `size` bytes. Write there, then pass the end of what should stay to Commit().
  char* Reserve(size_t size) {
    if (capacity_ - used_ < size) MakeRoom(size);
    return buffer_.get() + used_;
  }
  void Commit(const char* end) { used_ = end - buffer_.get(); }

  // Large blocks are written without a copy.
  void Write(std::string_view bytes);

  absl::Status Flush();
  // Flushes first. Some file systems report a full disk only now.
  absl::Status Close();

  // Notices, without writing, that a pipe's reader has gone, and fails as a write would.
  absl::Status CheckReader();

  // The bytes that have left the buffer.
  uint64_t written() const { return written_; }
  bool failed() const { return !status_.ok(); }
  // Whether the failure is only that nobody reads any more.
  bool reader_gone() const { return reader_gone_; }
  bool is_terminal() const { return is_terminal_; }
  // Whether CSV is to be written as --spreadsheet asks.
  bool is_spreadsheet() const { return is_spreadsheet_; }
  void set_spreadsheet(bool is_spreadsheet) { is_spreadsheet_ = is_spreadsheet; }

 private:
  Output(client::internal::File file, std::string name);

  void MakeRoom(size_t size);
  void Drain();
  void Send(std::string_view bytes);
  void Fail(int error);

  client::internal::File file_;
  Sink* sink_ = nullptr;
  std::string name_;
  bool is_terminal_;
  bool is_spreadsheet_ = false;
  std::unique_ptr<char[]> buffer_;  // not cleared, so that a short output touches few pages
  size_t capacity_ = 0;
  size_t used_ = 0;
  uint64_t written_ = 0;
  absl::Status status_;
  bool reader_gone_ = false;
};

// Prints "modelstream: `message`" as one line on standard error.
void Note(const std::string& message);

}  // namespace modelstream::cli
