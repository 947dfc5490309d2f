#include "server/rpc/control_groups.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace modelstream {
namespace {

// The folders of the process's groups that may have this controller, and of all above them.
std::vector<std::string> GroupFolders(const std::string& root, const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // ID:CONTROLLERS:PATH, where version 2 names no controller.
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() != 3) continue;
    const std::vector<std::string> names = absl::StrSplit(fields[1], ',');
    if (!fields[1].empty() && std::ranges::count(names, controller) == 0) continue;
    const std::string mount = absl::StrCat(root, "/sys/fs/cgroup/", fields[1]);
    for (std::string group = fields[2];; group.resize(group.rfind('/'))) {
      folders.push_back(mount + group);
      if (!group.starts_with('/')) break;
    }
  }
  return folders;
}

int64_t UsableCores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
  return std::thread::hardware_concurrency();
}

}  // namespace

int64_t DefaultMemoryLimit(const std::string& root) {
  int64_t bytes = int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  for (const std::string& folder : GroupFolders(root, "memory")) {
    for (const char* file : {"/memory.max", "/memory.limit_in_bytes"}) {
      int64_t limit = 0;
      if (std::ifstream(folder + file) >> limit) bytes = std::min(bytes, limit);
    }
  }
  return bytes / 5 * 4;
}

int64_t QuotaOfCores(const std::string& root) {
  int64_t cores = INT64_MAX;
  for (const std::string& folder : GroupFolders(root, "cpu")) {
    // Without a quota, version 2 says "max" and version 1 says -1.
    int64_t quota = 0;
    int64_t period = 0;
    if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
      std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
      std::ifstream(folder + "/cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0) cores = std::min(cores, (quota - 1) / period + 1);
  }
  return cores;
}

int DefaultWorkers() {
  return static_cast<int>(std::max<int64_t>(2, std::min(UsableCores(), QuotaOfCores())));
}

}  // namespace modelstream
