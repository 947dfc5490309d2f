// Reads a feature model in the Universal Variability Language.

#pragma once

#include <span>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/formats/read.h"
#include "server/formats/source.h"
#include "server/theory/theory.h"

namespace modelstream {

// Whether the text opens with one of UVL's sections.
bool LooksLikeUvl(std::string_view text);

// The sources are a model and all that it imports, in any order. No other file is opened.
absl::StatusOr<Theory> ReadUvl(std::span<Source> sources, const ReadLimits& limits);

}  // namespace modelstream
