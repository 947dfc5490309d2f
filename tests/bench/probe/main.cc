#include <cstdio>
#include <cstdlib>
#include <exception>
#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "tests/bench/probe/probe.h"

int main(int argc, char** argv) try {
  using namespace modelstream::probe;  // NOLINT(google-build-using-namespace)
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 2 && words[0] == "bare") {
    MeasureBareStream(std::stod(words[1]));
  } else if (words.size() == 4 && words[0] == "latency") {
    MeasureLatency(words[1], words[2], std::stoi(words[3]));
  } else if (words.size() == 4 && words[0] == "clicks") {
    MeasureClicks(words[1], words[2], std::stoi(words[3]));
  } else if (words.size() == 7 && words[0] == "hold") {
    HoldStreams(words[1], words[2],
                {std::stoi(words[3]), std::stoi(words[4]), std::stoul(words[5]), words[6]});
  } else {
    throw std::runtime_error(
        "usage: bare SECONDS | latency ADDRESS THEORY ROUNDS | clicks ADDRESS FILE ROUNDS | "
        "hold ADDRESS THEORY STREAMS ACTIVE BYTES TOKEN");
  }
  std::fflush(stdout);
  std::_Exit(0);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
