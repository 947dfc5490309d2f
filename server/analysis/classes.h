// The classes of theories on which finding a model takes polynomial time (after Schaefer).
//
// Each is closed under fixing variables, which is what makes listing polynomial too. The tests are
// syntactic, on the formula after unit propagation, and take near-linear time.

#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

enum class Class { kHorn, kRenamableHorn, kDualHorn, kTwoCnf, kAffine, kWidthTwoAffine };

inline constexpr std::array kClasses = {Class::kHorn,     Class::kRenamableHorn,
                                        Class::kDualHorn, Class::kTwoCnf,
                                        Class::kAffine,   Class::kWidthTwoAffine};

// As the API spells it.
std::string_view NameOf(Class which);

// Tests each class when first asked.
class Classifier {
 public:
  // `simplified` comes from Simplify, and must outlive the classifier.
  Classifier(const Formula& simplified, Meter& meter) : formula_(simplified), meter_(meter) {}

  bool Is(Class which) { return !Breach(which); }

  // Is cannot pause. On a large formula this does its work beforehand, with pauses.
  Task<> Anticipate(Class which);
  // The same for each of the classes up to the first that holds, and for its SafeValues.
  Task<> Anticipate(std::span<const Class> classes);

  // For a class that the formula is not in: a constraint that breaks it, and how.
  Task<std::string> FindObstacle(Class which);
  std::string Obstacle(Class which) { return FindObstacle(which).Finish(); }

  // For a class other than the affine ones that the formula is in. Once propagation has passed
  // without a conflict, whatever was assumed, these values complete a model. Nothing if the formula
  // has no model.
  std::optional<std::vector<bool>> SafeValues(Class which);

  // For an affine formula: the same models as XORs alone.
  const ListOfLists<Lit>& equations() const { return equations_; }

 private:
  // Clauses are numbered first, then XORs.
  using ConstraintId = size_t;

  const std::optional<ConstraintId>& Breach(Class which);
  Task<> Test(Class which);
  Task<std::optional<ConstraintId>> FindBreach(Class which);
  Task<std::optional<ConstraintId>> FindUnrenamable();
  Task<std::optional<std::vector<bool>>> Rename(size_t num_constraints);
  Task<> SolveTwoCnf();

  const Formula& formula_;
  Meter& meter_;
  std::array<std::optional<std::optional<ConstraintId>>, kClasses.size()> breaches_;
  std::vector<bool> renaming_;
  std::optional<std::optional<std::vector<bool>>> two_cnf_model_;
  ListOfLists<Lit> equations_;
};

}  // namespace modelstream
