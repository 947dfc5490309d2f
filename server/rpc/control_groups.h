// What the process's control groups, such as a container's, let it use. Tests pass another `root`
// of the files.

#pragma once

#include <cstdint>
#include <string>

namespace modelstream {

// Four fifths of the least of physical memory and the groups' limits. The rest is room for what
// grows before the memory guard notices.
int64_t DefaultMemoryLimit(const std::string& root = "");

// The tightest quota of CPU time, in cores and rounded up, or INT64_MAX.
int64_t QuotaOfCores(const std::string& root = "");

// One for each core that the process may run on, up to its quota, and at least two.
int DefaultWorkers();

}  // namespace modelstream
