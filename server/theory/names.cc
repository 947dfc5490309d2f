#include "server/theory/names.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/work/interrupt.h"
#include "server/work/table_growth.h"

namespace modelstream {
namespace {

// The length of the well-formed, printable UTF-8 character that starts `text`, or 0.
size_t PrintableLength(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= 0x20 && lead != 0x7f ? 1 : 0;
  const size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc0 || lead > 0xf4 || text.size() < length) return 0;
  char32_t code = lead & (0x7f >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = (code << 6) | (text[i] & 0x3f);
  }
  constexpr char32_t kLeast[] = {0, 0, 0xa0, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  return code >= kLeast[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

}  // namespace

bool Names::Add(Var var, std::string name) {
  Poll(16 + std::ssize(name));
  const auto [known, added] = WithRoom(by_var_).try_emplace(var, name);
  if (!added) return known->second == name;
  WithRoom(by_name_).try_emplace(std::move(name), Bearers{var, var}).first->second.last = var;
  return true;
}

std::string_view Names::Of(Var var) const {
  const auto found = by_var_.find(var);
  return found == by_var_.end() ? std::string_view() : found->second;
}

absl::StatusOr<Var> Names::Find(std::string_view name) const {
  const auto found = by_name_.find(absl::string_view(name.data(), name.size()));
  if (found == by_name_.end()) {
    return absl::InvalidArgumentError(
        absl::StrCat("no variable is named ", Quoted(name),
                     empty() ? "; this theory has no names, so use numbers" : ""));
  }
  const auto [first, last] = found->second;
  if (first != last) {
    return absl::InvalidArgumentError(absl::StrCat("variables ", first + 1, " and ", last + 1,
                                                   " are both named ", Quoted(name),
                                                   "; use the number"));
  }
  return first;
}

std::string Quoted(std::string_view text) {
  constexpr size_t kShownBytes = 80;
  std::string quoted = "\"";
  while (!text.empty() && quoted.size() <= kShownBytes) {
    const size_t length = PrintableLength(text);
    if (length == 0) {
      quoted += absl::CHexEscape(std::string(1, text[0]));
    } else {
      quoted += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return quoted + (text.empty() ? "\"" : "...\"");
}

}  // namespace modelstream
