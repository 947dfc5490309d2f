// Asks the planner questions as the server would, in turns and batches of random sizes.

#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "server/planner/listing.h"
#include "tests/planner/brute_force.h"
#include "tests/planner/random_theories.h"

namespace modelstream::testing {

struct Outcome {
  absl::Status status;
  Plan plan;
  std::vector<Line> lines;  // in the stream's order
  bool complete = false;
  std::string cursor;
  int64_t max_delay = 0;  // as the stream reports it
  int64_t planning = 0;   // the steps before the header
  // The steps before each batch, and after the last. With batches of one row, these are the delays.
  std::vector<int64_t> waits;
  int64_t steps = 0;
  // Each cursor that came with a batch or between two, and how many rows were before it.
  std::vector<std::pair<std::string, size_t>> cursors;
};

// A session.
class Driver {
 public:
  explicit Driver(Theory theory, uint64_t seed = 0, CircuitArchive* archive = nullptr);
  // From any format.
  explicit Driver(std::string_view text);

  const Theory& theory() const { return subject_->theory(); }
  const Subject& subject() const { return *subject_; }

  // Reports every variable.
  Query Whole(std::string engine = "") const;

  Outcome List(const ListingRequest& request);

  // The token for any position of the request's stream, as anyone could make it.
  std::string CursorFor(const ListingRequest& request, const Position& position) const;
  // Where the request's cursor stands.
  Position PositionOf(const ListingRequest& request) const;
  Columns PathColumnsOf(const ListingRequest& request) const;

  // Runs a question with a single answer, pausing it often.
  template <typename T>
  T Finish(Task<T> task) {
    do {
      meter.BeginTurn(dice_.Between(1, longest_turn));
    } while (!task.Resume());
    return task.Take();
  }

  EngineLimits limits;
  Meter meter;
  // If set, List runs it between turns, and the listing shares its compilations.
  std::function<void()> between_turns;
  int64_t longest_turn = 100'000;
  int64_t largest_batch = 1000;
  int64_t most_steps = INT64_MAX;  // List gives up after these
  size_t most_rows = SIZE_MAX;     // or these, which the planner does not know

 private:
  std::optional<Objective> ObjectiveOf(const ListingRequest& request) const;
  Digest BindingFor(const ListingRequest& request) const;

  Dice dice_;
  CircuitCache circuits_;
  std::shared_ptr<const Subject> subject_;
};

std::vector<Line> Sorted(std::vector<Line> lines);
// The rows' bits, sorted.
std::vector<std::string> BitsOf(const Outcome& outcome);
// Their costs, in the stream's order.
std::vector<int64_t> CostsOf(const Outcome& outcome);

// From DIMACS numbers.
std::vector<Var> Vars(std::initializer_list<int> numbers);
std::vector<Lit> Lits(std::initializer_list<int> numbers);
Minimality Over(const Query& query);

}  // namespace modelstream::testing
