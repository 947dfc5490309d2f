#include "server/rpc/access/tokens.h"

#include <openssl/crypto.h>

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace modelstream {
namespace {

Digest DigestOfToken(absl::string_view token) { return Sha256({token.data(), token.size()}); }

std::vector<absl::string_view> Words(absl::string_view text) {
  return absl::StrSplit(text, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
}

}  // namespace

absl::StatusOr<Tokens> Tokens::Parse(const std::string& text) {
  Tokens tokens;
  std::set<Digest> seen;
  int number = 0;
  const auto fault = [&](const char* cause) {
    return absl::InvalidArgumentError(absl::StrCat("line ", number, ": ", cause));
  };
  for (const absl::string_view line : absl::StrSplit(absl::StripPrefix(text, "\uFEFF"), '\n')) {
    ++number;
    const std::vector<absl::string_view> words = Words(line);
    if (words.empty() || words[0][0] == '#') continue;
    if (words.size() != 2) return fault("expected a caller's name and a token");
    if (!std::ranges::all_of(words[1], absl::ascii_isgraph)) {
      return fault("a token must be printable ASCII");
    }
    tokens.entries_.push_back({std::string(words[0]), DigestOfToken(words[1])});
    tokens.has_several_callers_ |= words[0] != tokens.entries_.front().caller;
    if (!seen.insert(tokens.entries_.back().token).second) {
      return fault("an earlier line has the same token");
    }
  }
  return tokens;
}

absl::StatusOr<std::string> Tokens::Identify(std::string_view authorization) const {
  const std::vector<absl::string_view> words = Words({authorization.data(), authorization.size()});
  if (words.size() != 2 || !absl::EqualsIgnoreCase(words[0], "Bearer")) {
    return absl::UnauthenticatedError(
        "the server needs a token; send one header `authorization: Bearer TOKEN`");
  }
  const Digest token = DigestOfToken(words[1]);
  const Entry* match = nullptr;
  for (const Entry& entry : entries_) {
    if (CRYPTO_memcmp(entry.token.data(), token.data(), token.size()) == 0) match = &entry;
  }
  if (match != nullptr) return match->caller;
  return absl::UnauthenticatedError("the token is not valid; ask the server's operator for one");
}

}  // namespace modelstream
