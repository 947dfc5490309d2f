// A file's text, and messages that point into it.

#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace modelstream {

// Readers hold views of the text, so a Source must stay where it is while they run. Wherever a
// function takes `at`, that is a pointer into text().
class Source {
 public:
  // Decompresses and decodes. `filename` may be empty.
  static absl::StatusOr<Source> Open(std::string bytes, std::string_view filename,
                                     size_t max_bytes);

  // Valid UTF-8 that ends with LF.
  std::string_view text() const { return text_; }

  // As it was given, so not safe to print.
  const std::string& filename() const { return filename_; }

  // Lines are counted only on demand, so these take time linear in the text.
  size_t LineOf(const char* at) const;
  absl::Status Error(const char* at, const std::string& cause,
                     absl::StatusCode code = absl::StatusCode::kInvalidArgument) const;
  void Warn(const char* at, const std::string& cause);

  // The same at the start of `word`, which is a view of text().
  size_t LineOf(std::string_view word) const { return LineOf(std::to_address(word.begin())); }
  absl::Status Error(std::string_view word, const std::string& cause,
                     absl::StatusCode code = absl::StatusCode::kInvalidArgument) const {
    return Error(std::to_address(word.begin()), cause, code);
  }
  void Warn(std::string_view word, const std::string& cause) {
    Warn(std::to_address(word.begin()), cause);
  }

  // For what concerns the whole file.
  absl::Status Error(const std::string& cause,
                     absl::StatusCode code = absl::StatusCode::kInvalidArgument) const;
  void Warn(const std::string& cause);

  std::vector<std::string> TakeWarnings() { return std::move(warnings_); }

 private:
  explicit Source(std::string_view filename);

  std::string Message(const std::string& cause) const;
  std::string Message(const char* at, const std::string& cause) const;

  std::string filename_;
  std::string text_;
  std::vector<std::string> warnings_;
};

}  // namespace modelstream
