// Finds one minimal row with any test for a model: Find-X-minimal and Find-X-minimal2 of
// Ben-Eliyahu and Dechter.
//
// Lower one variable after another, for good, wherever a model is left. A variable that could not
// be lowered when its turn came cannot be later either, so the result is minimal.
//
// Takes any columns, and a filter for which CanAssume holds. Time: one test for each compared
// variable at most. Memory: that of the test.

#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "server/enumerate/minimal/branching.h"
#include "server/enumerate/minimal/common.h"

namespace modelstream {

enum class Lowering {
  // Find-X-minimal tests every compared variable in turn.
  kGreedy,
  // Find-X-minimal2 starts from a model, and tests only the minimised variables that it raises.
  kShrink,
};

// Unit propagation, given the Classifier::SafeValues of the formula's class. Linear.
struct PropagationTest {
  std::optional<std::vector<bool>> safe_values;
};
// For an affine formula. Elimination leaves some compared variables free, and they determine the
// others. So lowering all the free ones at once does the work of either procedure.
struct EliminationTest {
  const ListOfLists<Lit>* equations;
};
// CaDiCaL, for any formula.
struct OracleTest {};
// A SearchTree is for the clauses of the formula, simplified under the filter.
using ModelTest = std::variant<PropagationTest, EliminationTest, SearchTree, OracleTest>;

// Whether the minimal rows with this value are the minimal rows under it as an assumption.
bool CanAssume(const Minimality& goal, Lit lit);

// Sends the row, and narrows the path to all the others. It must not be resumed after that.
Task<absl::Status> FindOneMinimal(Problem problem, const Minimality& goal, Lowering lowering,
                                  ModelTest test, GuidingPath& path);

// The most steps that it takes, with any test but the oracle.
double FindOneMinimalSteps(const Formula& formula, const Minimality& goal, Lowering lowering,
                           const ModelTest& test);

}  // namespace modelstream
