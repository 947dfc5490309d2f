// Turns a feature model into a theory.
//
// Each feature is a variable, in the order of the tree. The root, each edge, each group and each
// rule is a labelled constraint of its own, in the order of the files, so that conflicts name them.

#pragma once

#include "absl/status/statusor.h"
#include "server/formats/features/model.h"
#include "server/formats/network_builder.h"
#include "server/theory/theory.h"

namespace modelstream::features {

absl::StatusOr<Theory> Translate(Model model, NetworkBuilder&& builder);

}  // namespace modelstream::features
