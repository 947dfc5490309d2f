#include "server/formats/features/model.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace modelstream::features {

absl::Status Place::Spend(uint64_t cells, NetworkBuilder& builder) const {
  builder.TurnTo(*source);
  if (builder.Spend(cells, text).ok()) return absl::OkStatus();
  return source->Error(text,
                       absl::StrCat("the feature model is too large: the limit is ",
                                    builder.limits().max_table_cells,
                                    " cells; raise the server's --max-table-cells"),
                       absl::StatusCode::kResourceExhausted);
}

const Value* Feature::Find(std::string_view attribute) const {
  const auto found = std::ranges::lower_bound(attributes, attribute, {}, &Value::name);
  return found != attributes.end() && found->name == attribute ? &*found : nullptr;
}

absl::Status SortAttributes(Feature& feature) {
  std::vector<Value>& values = feature.attributes;
  std::ranges::stable_sort(values, {}, &Value::name);
  const auto clash = std::ranges::adjacent_find(values, [](const Value& a, const Value& b) {
    return a.name == b.name && (a.text != b.text || a.items != b.items);
  });
  if (clash != values.end()) {
    return clash[1].at.Error(absl::StrCat(
        Quoted(feature.name), " has two values for the attribute ", Quoted(clash->name)));
  }
  const auto same_name = [](const Value& a, const Value& b) { return a.name == b.name; };
  values.erase(std::unique(values.begin(), values.end(), same_name), values.end());
  return absl::OkStatus();
}

Label& Label::Add(std::string_view text) {
  constexpr size_t kLongestLabel = 200;
  if (cut_) return *this;
  for (const char byte : text) {
    const bool starts_character = (byte & 0xc0) != 0x80;
    if (text_.size() >= kLongestLabel && starts_character) {
      text_ += "...";
      cut_ = true;
      break;
    }
    text_ += absl::ascii_iscntrl(byte) ? ' ' : byte;
  }
  return *this;
}

Label& Label::AddName(std::string_view name) {
  const bool plain = std::ranges::all_of(name, [](char c) {
    return absl::ascii_isalnum(c) || !absl::ascii_isascii(c) || c == '_' || c == '.';
  });
  return plain ? Add(name) : Add("\"").Add(name).Add("\"");
}

void FewWarnings::Warn(const Place& at, const std::string& cause) {
  constexpr int kMostOfOneKind = 3;
  if (given_ > kMostOfOneKind) return;
  at.source->Warn(at.text, given_++ < kMostOfOneKind
                               ? cause
                               : cause + "; any further warnings of this kind are left out");
}

}  // namespace modelstream::features
