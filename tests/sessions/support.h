// Theories from text, and scratch directories.

#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <string>

#include "server/formats/read.h"

namespace modelstream {

inline Theory Parsed(const std::string& text, std::string_view filename = "") {
  return ReadTheory(text, filename, std::nullopt, {}).value().theory;
}

MATCHER_P2(FailsWith, code, words, "") {
  return arg.code() == code && std::string(arg.message()).find(words) != std::string::npos;
}

class Scratch {
 public:
  Scratch() {
    if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot make " + path_);
  }
  Scratch(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::string& path() const { return path_; }

 private:
  std::string path_ = ::testing::TempDir() + "modelstream-XXXXXX";
};

}  // namespace modelstream
