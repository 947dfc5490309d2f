// The files under page/, which the build puts into the program.

#pragma once

#include <string_view>
#include <vector>

namespace modelstream::gateway {

struct PageFile {
  std::string_view name;
  std::string_view content;
};

std::vector<PageFile> PageFiles();

}  // namespace modelstream::gateway
