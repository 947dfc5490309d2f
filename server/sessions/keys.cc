#include "server/sessions/keys.h"

#include <sys/random.h>

#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/theory/names.h"

namespace modelstream {
namespace {

constexpr std::string_view kCollection = "sessions/";
constexpr size_t kIdDigits = 32;

bool IsId(std::string_view text) {
  return text.size() == kIdDigits &&
         text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

}  // namespace

std::string HexOf(const Digest& digest) {
  return absl::BytesToHexString(std::string(digest.begin(), digest.end()));
}

bool IsSessionName(std::string_view name) {
  return name.starts_with(kCollection) && IsId(name.substr(kCollection.size()));
}

bool IsKey(std::string_view text) {
  return text.find('-') == kIdDigits && IsId(text.substr(0, kIdDigits)) &&
         IsId(text.substr(kIdDigits + 1));
}

absl::StatusOr<std::string> NewKey(const std::string& caller) {
  char id[kIdDigits / 2];
  if (getrandom(id, sizeof id, 0) != sizeof id) {
    return absl::InternalError("the system gave no random bytes for a session's name");
  }
  return KeyPrefix(caller) + absl::BytesToHexString({id, sizeof id});
}

absl::StatusOr<std::string> KeyOf(const std::string& caller, const std::string& name) {
  if (!IsSessionName(name)) return NoSuchSession(name);
  return KeyPrefix(caller) + name.substr(kCollection.size());
}

std::string NameOfKey(const std::string& key) {
  return std::string(kCollection) + key.substr(kIdDigits + 1);
}

std::string KeyPrefix(const std::string& caller) {
  return HexOf(Sha256(caller)).substr(0, kIdDigits) + "-";
}

Digest OwnerOf(const std::string& key, const Digest& content) {
  return Sha256(key.substr(0, kIdDigits) + HexOf(content));
}

absl::Status NoSuchSession(const std::string& name) {
  if (!IsSessionName(name)) {
    return absl::NotFoundError(absl::StrCat(
        name.empty() ? "the request names no session" : "there is no session " + Quoted(name),
        "; give the name that loading the theory returned, which is \"", std::string(kCollection),
        "\" and ", kIdDigits, " hexadecimal digits"));
  }
  return absl::NotFoundError(absl::StrCat("there is no session ", Quoted(name),
                                          "; it may have expired, so load the theory again"));
}

}  // namespace modelstream
