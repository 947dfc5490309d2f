// Theories that arrive as data, as JSON or as files.

#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/v1/theory.pb.h"
#include "server/formats/read.h"
#include "server/sessions/session.h"

namespace modelstream {

struct Loaded {
  Theory theory;
  Provenance provenance;
};

// With a `base`, data, JSON and text may speak of its variables, names and values. The result then
// has those too, but none of the base's constraints: see Extend.
absl::StatusOr<Theory> ReadStructured(const v1::Theory& message, const ReadLimits& limits,
                                      const Theory* base = nullptr);

// For a model that has `count` files so far, of which the last has this name.
absl::Status CheckNextDocument(size_t count, const std::string& filename);

// There is at least one file. The session is named after the first.
absl::StatusOr<Loaded> ReadDocuments(std::vector<InputFile> files, v1::Format format,
                                     const TreeOptions& tree, const ReadLimits& limits,
                                     const Theory* base = nullptr);

v1::Format ToProto(std::optional<Format> format);

}  // namespace modelstream
