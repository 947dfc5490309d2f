// How a run went, and what follows from that: the closing words and the exit code.

#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/options.h"

namespace modelstream::cli {

inline constexpr int kExitError = 1;
inline constexpr int kExitUsage = 2;
inline constexpr int kExitUndecided = 3;

enum class End {
  kComplete,
  kLimit,
  kTimeout,
  kGaveUp,  // An incomplete engine found no model.
  kInterrupted,
  kClosed,  // The reader of the output went away.
  kError,
};

// A field is unset if the run did not get that far, or if the command has no such thing.
struct Outcome {
  double Elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

  End end = End::kComplete;
  absl::Status error;  // With kError.
  int signal = 0;      // With kInterrupted.

  // What is known of the theory under the assumptions, and with all of any candidates.
  v1::Satisfiability satisfiability = v1::SATISFIABILITY_UNKNOWN;
  // Whether the stream shows that there is no model even without the candidates, or has the empty
  // clause.
  bool refuted = false;
  // Whether the answer accounts for every row.
  bool exhausted = false;

  // In the batches that were written whole.
  std::optional<int64_t> rows;
  // Those of them that a checkpoint had recorded before this run.
  std::optional<int64_t> earlier_rows;
  // Of packed rows and their costs, in this run.
  std::optional<int64_t> received_bytes;
  // Leaves exactly the rows that were not written. Empty for the very beginning.
  std::optional<std::string> cursor;

  std::optional<v1::Plan> plan;
  std::optional<int> cost_scale;
  std::optional<int64_t> steps;
  std::optional<int64_t> max_delay_steps;
  // Connections that were lost. Any thread may add to it.
  std::atomic<int64_t> disconnections = 0;

  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  std::optional<double> load_seconds;
  std::optional<double> planning_seconds;
  std::optional<double> first_row_seconds;
  std::optional<double> query_seconds;
  double total_seconds = 0;
};

// As --stats writes it.
std::string Word(End end);

// What has been written, as "3 rows", "3 cubes" or "3 clauses".
std::string Tally(const Outcome& outcome, const Options& options);

// The lines for standard error: any error, the summary, and how to continue.
std::vector<std::string> ClosingWords(const Outcome& outcome, const Options& options);

int ExitCode(const Outcome& outcome, bool sat_exit_codes);

}  // namespace modelstream::cli
