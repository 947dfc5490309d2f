// What a theory keeps of a feature model besides its constraints.

#pragma once

#include <span>

#include "server/formats/features/conditions.h"
#include "server/formats/features/tree.h"
#include "server/theory/metadata.h"

namespace modelstream::features {

// The abstract features, and each attribute that is a number on some feature.
Metadata MetadataOf(const Tree& tree, std::span<const FeatureVariables> variables);

}  // namespace modelstream::features
