// Sessions' names, and the keys that stores file them under.
//
// A key is a digest of the owner's name, a dash, and the session's ID. So a caller can spell only
// the keys of its own sessions, those lie together in order, and a key is safe as a file's name.

#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/theory/digest.h"

namespace modelstream {

std::string HexOf(const Digest& digest);

// Whether it has the form of the names that the server gives out.
bool IsSessionName(std::string_view name);
bool IsKey(std::string_view text);

// With an ID of 128 random bits.
absl::StatusOr<std::string> NewKey(const std::string& caller);

// NoSuchSession for what is not a session's name.
absl::StatusOr<std::string> KeyOf(const std::string& caller, const std::string& name);
std::string NameOfKey(const std::string& key);

// What all the caller's keys start with.
std::string KeyPrefix(const std::string& caller);

// The owner, as in CircuitKey, of a session with this key whose theory has this content.
Digest OwnerOf(const std::string& key, const Digest& content);

// The same whether the session never was, has gone, or is another caller's.
absl::Status NoSuchSession(const std::string& name);

}  // namespace modelstream
