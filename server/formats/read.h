// Turns the bytes of a file into a theory, whatever its compression, encoding and format.

#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/theory/theory.h"

namespace modelstream {

enum class Format {
  kDimacs,
  kWcnf,
  kHypergraph,
  kXcsp3,
  kWcsp,
  kJson,
  kText,
  kOpb,
  kOpenPsa,
  kUvl,
  kFeatureIde
};

// Past one of these, reading fails with RESOURCE_EXHAUSTED and names the server's flag.
struct ReadLimits {
  size_t max_bytes = size_t{1} << 30;   // after decompression; --max-input-bytes
  uint32_t max_variables = 10'000'000;  // --max-variables
  size_t max_domain_size = 1'000'000;   // --max-domain-size
  // The values in one table or tabulated expression, and in all together; --max-table-cells.
  size_t max_table_cells = 50'000'000;
  size_t max_nesting = 200;  // of blocks, expressions and brackets; --max-nesting
};

struct InputFile {
  std::string bytes;
  std::string filename;  // or empty
};

// What a fault tree's files leave to their reader.
struct TreeOptions {
  std::string top;                     // empty: the only gate that no other uses
  std::optional<double> mission_time;  // in hours
};

struct ReadOptions {
  std::optional<Format> format;  // absent: detect it from the first file
  const Theory* base = nullptr;  // only the text language makes use of it: see ReadLanguage
  TreeOptions tree;              // refused for any other format
};

struct Reading {
  Theory theory;
  Format format = Format::kDimacs;
  // For kJson, the decoded text in place of the theory: parsing it takes the API's messages.
  std::string json;
  // Valid UTF-8. There are few, however long the file.
  std::vector<std::string> warnings;
};

// There is at least one file, and only Open-PSA and UVL take more. Bad input is INVALID_ARGUMENT,
// with the place and the cause. Takes time and memory linear in the text, and for a network in its
// tables. A network comes back encoded.
absl::StatusOr<Reading> ReadFiles(std::vector<InputFile> files, const ReadOptions& options,
                                  const ReadLimits& limits);

// The same for one file.
absl::StatusOr<Reading> ReadTheory(std::string bytes, std::string_view filename,
                                   std::optional<Format> format, const ReadLimits& limits,
                                   const Theory* base = nullptr);

}  // namespace modelstream
