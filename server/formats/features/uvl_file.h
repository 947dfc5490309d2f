// Parses one UVL file, and leaves its imports unresolved.

#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formats/features/model.h"

namespace modelstream::features {

struct Import {
  std::string path;   // joined by dots
  std::string alias;  // the path, if the author gave none
  Place at;
};

struct UvlFile {
  Source* source;
  std::string name_space;
  std::vector<Import> imports;
  Model model;
};

// The files of one model share these.
struct UvlWarnings {
  FewWarnings chains;
  FewWarnings empty_groups;
};

absl::StatusOr<UvlFile> ParseUvlFile(Source& source, NetworkBuilder& builder,
                                     UvlWarnings& warnings);

}  // namespace modelstream::features
