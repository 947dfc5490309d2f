// The API's values as the command prints them.

#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/v1/answer.pb.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::cli {

// In lower case with hyphens, like "after-compilation". "unknown" for a newer server's value.
std::string Word(v1::Format format);
std::string Word(v1::Guarantee guarantee);
std::string Word(v1::Satisfiability satisfiability);

// The last line of the dimacs format, with its line break.
std::string StatusLine(v1::Satisfiability satisfiability);

// "1 row", "12,345 rows".
std::string Quantity(int64_t count, const std::string& noun);

// "searching, at cost 12, best found 15.05".
std::string Activity(const v1::Progress& progress, bool likeliest = false);

// The message in Protobuf's JSON form, with the .proto file's field names, on one line.
absl::StatusOr<std::string> JsonLine(const google::protobuf::Message& message);

// Lines of cells, in aligned columns.
std::string Table(const std::vector<std::vector<std::string>>& lines);

}  // namespace modelstream::cli
