// Joins UVL files into one model.
//
// A feature named ALIAS.ROOT stands for the tree of the file that was imported as ALIAS. That
// file's features and rules are copied there, with "ALIAS." before their names. Each copy is paid
// for, so imports that multiply end at the builder's limit.

#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/features/model.h"
#include "server/formats/features/uvl_file.h"

namespace modelstream::features {

// The main file is the one that no other imports.
absl::StatusOr<Model> Compose(std::vector<UvlFile> files, NetworkBuilder& builder);

}  // namespace modelstream::features
