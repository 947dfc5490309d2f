// Reads a feature model in FeatureIDE's XML: <featureModel> or <extendedFeatureModel>.

#pragma once

#include "absl/status/statusor.h"
#include "server/formats/read.h"
#include "server/formats/source.h"
#include "server/theory/theory.h"

namespace modelstream {

absl::StatusOr<Theory> ReadFeatureIde(Source& source, const ReadLimits& limits);

}  // namespace modelstream
