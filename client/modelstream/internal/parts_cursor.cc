#include "modelstream/internal/parts_cursor.h"

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "modelstream/client.h"
#include "modelstream/internal/checksum.h"

namespace modelstream::client::internal {
namespace {

std::string EncodeAs(absl::string_view version, const std::vector<PartPosition>& parts) {
  std::string text = absl::StrCat(version, ":");
  for (const PartPosition& part : parts) {
    text += part.cursor;
    if (part.skip != 0) absl::StrAppend(&text, ",", part.skip);
    if (part.checksum.has_value()) absl::StrAppend(&text, ",", absl::Hex(*part.checksum));
    text += ':';
  }
  return absl::StrCat(text, absl::Hex(Checksum(text)));
}

}  // namespace

bool IsPartsCursor(const std::string& cursor) {
  return cursor.starts_with("parts") && absl::StrContains(cursor, ':');
}

std::string EncodeParts(const std::vector<PartPosition>& parts) {
  return EncodeAs("parts2", parts);
}

absl::StatusOr<std::vector<PartPosition>> DecodeParts(const std::string& cursor) {
  const std::vector<absl::string_view> items = absl::StrSplit(cursor, ':');
  std::vector<PartPosition> parts;
  bool sound = items.size() > 2 && items.size() - 2 <= Client::kMostParts &&
               (items[0] == "parts1" || items[0] == "parts2");
  for (size_t i = 1; sound && i + 1 < items.size(); ++i) {
    const std::vector<std::string> fields = absl::StrSplit(items[i], ',');
    PartPosition& part = parts.emplace_back(PartPosition{.cursor = fields[0]});
    if (fields.size() > 1) sound = absl::SimpleAtoi(fields[1], &part.skip) && part.skip > 0;
    if (fields.size() > 2)
      sound = sound && absl::SimpleHexAtoi(fields[2], &part.checksum.emplace());
  }
  // This checks the checksum too.
  if (sound && EncodeAs(items[0], parts) == cursor) return parts;
  return absl::InvalidArgumentError("the cursor is damaged, or from a later release");
}

}  // namespace modelstream::client::internal
