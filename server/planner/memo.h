// One thing that a query may have compiled: what is known of it, and how to find out more.

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "server/planner/situation.h"

namespace modelstream {

// Archived outcomes count only for the release and the version that made them. Raise it with any
// change to what a method builds, or to the steps that it takes.
inline constexpr int64_t kCompilerVersion = 1;

// What is compiled. Together with the subject and the limits, it must determine the result.
struct Target {
  enum class Kind : uint8_t {
    kRows,
    kRowsByHiddenDecisions,
    kRowsOfVersion1,
    kMinimalRowsByGates,
    kMinimalRowsOfCircuit,
    kRowsByTree,
    kMinimalRowsByTree,
    kCount,
  };

  Kind kind;
  const Columns& columns;
  std::span<const Lit> assumptions;
  const ListOfLists<Lit>* soft_clauses = nullptr;
  const Minimality* minimality = nullptr;  // of which `given` and `maximal` count
  int64_t variant = 0;                     // whatever else the kind depends on
};

CircuitKey KeyOf(const Subject& subject, const EngineLimits& limits, const Target& target,
                 Meter& meter);

// Null if an assumption is on a helper, of which the theory's expressions know nothing.
const Theory* StatedTheory(const Theory& theory, std::span<const Lit> assumptions);

// Copies of what a method reads, as it may outlive the query.
struct MethodInputs {
  std::shared_ptr<const Theory> theory;
  std::shared_ptr<const Formula> formula;
  ListOfLists<Lit> soft_clauses;
  Columns columns;
  CompilerSettings settings;
  Budget budget;
  const Theory* stated_theory = nullptr;  // see StatedTheory
};

class Memo {
 public:
  // It must own all else that it uses.
  using Method = std::function<Task<CompileOutcome>(const MethodInputs&, Meter&)>;

  // The target has the situation's soft clauses, and either its assumptions or none.
  Memo(Situation& situation, Target target);

  const CircuitKey& key() const { return attempt_.key; }

  // What is known. A query with a small limit does not wait for a large file, unless it would wait
  // as many `steps` for a compilation.
  Task<CompileOutcome> Recall(int64_t steps);

  // What is known, or else what the method gives within `steps`.
  Task<CompileOutcome> Get(Method method, int64_t steps);

  // See CircuitCache::Attempt.
  void set_as_if_fresh() { attempt_.as_if_fresh = true; }
  void set_has_fallback(bool has_fallback) { attempt_.has_fallback = has_fallback; }

  // Whether Get had to compile, or to wait for that.
  bool compiled() const { return compiled_; }

 private:
  Situation& situation_;
  const Columns& columns_;
  const std::span<const Lit> assumptions_;
  CircuitCache::Attempt attempt_;
  CompileOutcome known_;
  int64_t reading_steps_ = -1;  // that were allowed for it
  bool compiled_ = false;
};

// A failure if there is no circuit.
CompileOutcome OutcomeOf(std::optional<Circuit> circuit);

}  // namespace modelstream
