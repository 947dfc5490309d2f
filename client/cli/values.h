// Parses the values of options, strictly. Errors are INVALID_ARGUMENT and say what was expected.

#pragma once

#include <chrono>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "google/protobuf/duration.pb.h"
#include "modelstream/v1/stream.pb.h"
#include "modelstream/v1/theory.pb.h"

namespace modelstream::cli {

// Decimal digits, after a minus sign at most.
absl::StatusOr<int64_t> ParseInteger(const std::string& text,
                                     int64_t least = std::numeric_limits<int64_t>::min(),
                                     int64_t most = std::numeric_limits<int64_t>::max());
absl::StatusOr<uint64_t> ParseUnsigned(const std::string& text);

// The text itself, if it is a number such as 15 or -0.25.
absl::StatusOr<std::string> ParseDecimal(const std::string& text);

// The text itself, if it is a number from 0 up such as 0.025 or 1e-12.
absl::StatusOr<std::string> ParseProbability(const std::string& text);

// A positive decimal number of seconds.
absl::StatusOr<google::protobuf::Duration> ParseSeconds(const std::string& text);

// The same, but 0 is allowed.
absl::StatusOr<std::chrono::nanoseconds> ParseWait(const std::string& text);

// 1 or true, 0 or false.
absl::StatusOr<bool> ParseSwitch(const std::string& text);

absl::StatusOr<double> ParseHours(const std::string& text);

// Addresses between commas. Empty text gives none.
absl::StatusOr<std::vector<std::string>> ParseAddresses(const std::string& text);

// `all`, `none`, or numbers, ranges like 1..20 and names, between commas. A name that could be
// taken for anything else is written as a JSON string.
absl::StatusOr<v1::VariableSet> ParseVariables(const std::string& text);

// Numbers and names between commas, with `-` for false, or followed by `=VALUE` or `!=VALUE`. Empty
// text gives no literals.
absl::StatusOr<std::vector<v1::Literal>> ParseLiterals(const std::string& text);

// `auto`, or a value of v1::Format as a word.
absl::StatusOr<v1::Format> ParseInputFormat(const std::string& text);
std::string InputFormatWords();

absl::StatusOr<v1::Candidates> ParseCandidates(const std::string& text);

}  // namespace modelstream::cli
