#include "client/gateway/multipart.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

constexpr size_t kMostPartHeaderBytes = size_t{16} << 10;
constexpr size_t kLongestBoundary = 200;

absl::Status BadForm(const char* cause) {
  return absl::InvalidArgumentError(absl::StrCat("the multipart form ", cause));
}

// In a header such as `form-data; name="a"; filename="b; c"`. Browsers and curl write a quote
// inside quotes as %22.
std::optional<std::string> ParameterOf(absl::string_view header, absl::string_view wanted) {
  for (size_t at = header.find(';'); at != absl::string_view::npos;) {
    const size_t equals = header.find('=', at);
    if (equals == absl::string_view::npos) break;
    const bool quoted = header.substr(equals + 1, 1) == "\"";
    const size_t start = equals + (quoted ? 2 : 1);
    const size_t end = header.find(quoted ? '"' : ';', start);
    if (absl::EqualsIgnoreCase(absl::StripAsciiWhitespace(header.substr(at + 1, equals - at - 1)),
                               wanted)) {
      const absl::string_view value = header.substr(start, end - start);
      return absl::StrReplaceAll(quoted ? value : absl::StripAsciiWhitespace(value),
                                 {{"%22", "\""}});
    }
    at = header.find(';', end);
  }
  return std::nullopt;
}

absl::StatusOr<MultipartReader::Part> PartOf(absl::string_view headers) {
  for (const absl::string_view line : absl::StrSplit(headers, "\r\n")) {
    if (!absl::StartsWithIgnoreCase(line, "content-disposition:")) continue;
    return MultipartReader::Part{ParameterOf(line, "name").value_or(""),
                                 ParameterOf(line, "filename")};
  }
  return BadForm("has a part without Content-Disposition");
}

}  // namespace

bool IsMultipart(const Request& request) {
  return absl::StartsWithIgnoreCase(request.Header("content-type"), "multipart/form-data");
}

MultipartReader::MultipartReader(Exchange& exchange, int64_t limit)
    : exchange_(exchange),
      limit_(limit),
      boundary_(ParameterOf(exchange.request().Header("content-type"), "boundary").value_or("")),
      delimiter_("\r\n--" + boundary_) {}

absl::StatusOr<std::optional<MultipartReader::Part>> MultipartReader::Next() {
  if (boundary_.empty() || boundary_.size() > kLongestBoundary) {
    return BadForm("needs a boundary of up to 200 bytes in its Content-Type");
  }
  for (bool more = true; more;) {
    ASSIGN_OR_RETURN(const std::string skipped, Read());
    more = !skipped.empty();
  }
  input_.erase(0, delimiter_.size());
  while (input_.size() < 2) RETURN_IF_ERROR(Fill());
  if (input_.starts_with("--")) {
    // If more than blanks follow, this was probably a line of a file, whose rest would be lost.
    std::string_view rest = std::string_view(input_).substr(2);
    do {
      if (rest.find_first_not_of(" \t\r\n") != std::string_view::npos) {
        return BadForm("goes on after its last boundary; does a file contain the boundary?");
      }
      ASSIGN_OR_RETURN(rest, exchange_.ReadBody(limit_));
    } while (!rest.empty());
    return std::nullopt;
  }
  size_t end = 0;
  while ((end = input_.find("\r\n\r\n")) > kMostPartHeaderBytes) {
    if (input_.size() > kMostPartHeaderBytes) return BadForm("has a part with too many headers");
    RETURN_IF_ERROR(Fill());
  }
  ASSIGN_OR_RETURN(Part part, PartOf(absl::string_view(input_).substr(0, end)));
  input_.erase(0, end + 4);
  return part;
}

absl::StatusOr<std::string> MultipartReader::Read() {
  while (input_.size() < delimiter_.size()) RETURN_IF_ERROR(Fill());
  // The last bytes may be the start of a delimiter.
  const size_t size = std::min(input_.find(delimiter_), input_.size() - delimiter_.size() + 1);
  std::string bytes = input_.substr(0, size);
  input_.erase(0, size);
  return bytes;
}

absl::StatusOr<std::string> MultipartReader::ReadAll(int64_t limit) {
  std::string whole;
  while (std::ssize(whole) <= limit) {
    ASSIGN_OR_RETURN(const std::string bytes, Read());
    if (bytes.empty()) return whole;
    whole += bytes;
  }
  return BadForm("has a field that is too long; a file's part needs a filename");
}

absl::Status MultipartReader::Fill() {
  ASSIGN_OR_RETURN(const std::string_view bytes, exchange_.ReadBody(limit_));
  if (bytes.empty()) return BadForm("ends before its last boundary");
  input_ += bytes;
  return absl::OkStatus();
}

}  // namespace modelstream::gateway
