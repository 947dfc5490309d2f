#include "server/analysis/classes.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/analysis/equations.h"
#include "server/solving/simplify.h"
#include "server/solving/two_sat.h"
#include "server/work/spend.h"

namespace modelstream {
namespace {

// Below this size a test takes less than a turn, so it can wait until it is needed.
constexpr int64_t kLeastAnticipated = 10'000;

size_t CountConstraints(const Formula& formula) {
  return formula.clauses.size() + formula.xors.size();
}

// The first constraint for which `breaks(lits, is_xor)` holds.
template <typename Breaks>
std::optional<size_t> FindFirst(const Formula& formula, Meter& meter, const Breaks& breaks) {
  size_t id = 0;
  for (const auto* constraints : {&formula.clauses, &formula.xors}) {
    for (const auto lits : *constraints) {
      meter.Charge(1 + lits.size());
      if (breaks(lits, constraints == &formula.xors)) return id;
      ++id;
    }
  }
  return std::nullopt;
}

// Calls `visit(clause)` for the first so many constraints. A binary XOR counts as two clauses.
template <typename Visit>
Task<> ForEachClause(const Formula& formula, size_t num_constraints, Meter& meter,
                     const Visit& visit) {
  for (size_t id = 0; id < num_constraints; ++id) {
    const bool is_xor = id >= formula.clauses.size();
    const auto lits = is_xor ? formula.xors[id - formula.clauses.size()] : formula.clauses[id];
    visit(lits);
    if (is_xor) visit(std::array{~lits[0], ~lits[1]});
    co_await Spend(meter, 1 + lits.size());
  }
}

std::string Describe(const Formula& formula, size_t id) {
  constexpr size_t kShown = 12;
  const bool is_xor = id >= formula.clauses.size();
  const auto lits = is_xor ? formula.xors[id - formula.clauses.size()] : formula.clauses[id];
  std::string text = is_xor ? "XOR (" : "clause (";
  for (size_t i = 0; i < std::min(kShown, lits.size()); ++i) {
    absl::StrAppend(&text, i == 0 ? "" : " ", lits[i].ToDimacs());
  }
  return text + (lits.size() > kShown ? " ...)" : ")");
}

}  // namespace

std::string_view NameOf(Class which) {
  constexpr std::string_view kNames[] = {"horn",  "renamable-horn", "dual-horn",
                                         "2-cnf", "affine",         "width-2-affine"};
  return kNames[static_cast<size_t>(which)];
}

const std::optional<Classifier::ConstraintId>& Classifier::Breach(Class which) {
  auto& breach = breaches_[static_cast<size_t>(which)];
  if (!breach) Test(which).Finish();
  return *breach;
}

Task<> Classifier::Test(Class which) {
  auto& breach = breaches_[static_cast<size_t>(which)];
  if (breach) co_return;
  const std::optional<ConstraintId> found = co_await FindBreach(which);
  breach.emplace(found);
}

Task<> Classifier::Anticipate(Class which) {
  if (formula_.size() < kLeastAnticipated) co_return;
  co_await Test(which);
  co_await meter_.Checkpoint();
}

Task<> Classifier::Anticipate(std::span<const Class> classes) {
  if (formula_.size() < kLeastAnticipated) co_return;
  for (const Class which : classes) {
    co_await Anticipate(which);
    if (!Is(which)) continue;
    if (which == Class::kTwoCnf) co_await SolveTwoCnf();
    break;
  }
}

Task<std::optional<Classifier::ConstraintId>> Classifier::FindBreach(Class which) {
  if (which == Class::kHorn || which == Class::kDualHorn) {
    co_return FindFirst(formula_, meter_, [&](std::span<const Lit> lits, bool is_xor) {
      if (is_xor) return lits.size() > 2 || lits[0].positive();
      return std::ranges::count(lits, which == Class::kHorn, &Lit::positive) > 1;
    });
  }
  if (which == Class::kRenamableHorn) co_return co_await FindUnrenamable();
  if (which == Class::kAffine) co_return co_await FindEquations(formula_, equations_, meter_);
  const auto wide =
      FindFirst(formula_, meter_, [](std::span<const Lit> lits, bool) { return lits.size() > 2; });
  if (wide || which == Class::kTwoCnf) co_return wide;
  co_await Test(Class::kAffine);
  co_return Breach(Class::kAffine);
}

// Most theories fail within their first few clauses, so prefixes are tried before the whole. The
// result only ends a prefix that fails; Obstacle narrows it down.
Task<std::optional<Classifier::ConstraintId>> Classifier::FindUnrenamable() {
  const auto wide_xor = FindFirst(formula_, meter_, [](std::span<const Lit> lits, bool is_xor) {
    return is_xor && lits.size() > 2;
  });
  if (wide_xor) co_return wide_xor;
  for (size_t prefix = 1024;; prefix *= 4) {
    prefix = std::min(prefix, CountConstraints(formula_));
    std::optional<std::vector<bool>> renaming = co_await Rename(prefix);
    if (!renaming) co_return prefix - 1;
    renaming_ = *std::move(renaming);
    if (prefix == CountConstraints(formula_)) co_return std::nullopt;
  }
}

// Values under which each clause has at most one false literal: its head, after renaming (Lewis).
// Linear, as a long clause gets a chain of helpers that say "the head was among the earlier ones".
Task<std::optional<std::vector<bool>>> Classifier::Rename(size_t num_constraints) {
  std::vector<BinaryClause> conditions;
  Var num_vars = formula_.num_vars;
  const auto add = [&](std::span<const Lit> clause) {
    if (clause.empty()) return;
    Lit no_head_yet = clause[0];
    for (size_t i = 1; i < clause.size(); ++i) {
      conditions.emplace_back(no_head_yet, clause[i]);
      if (i + 1 == clause.size()) break;
      const Lit next(num_vars++, true);
      conditions.emplace_back(~next, no_head_yet);
      conditions.emplace_back(~next, clause[i]);
      no_head_yet = next;
    }
  };
  co_await ForEachClause(formula_, num_constraints, meter_, add);
  std::optional<std::vector<bool>> values = co_await SolveTwoSat(num_vars, conditions, meter_);
  if (values) values->resize(formula_.num_vars);
  co_return values;
}

Task<std::string> Classifier::FindObstacle(Class which) {
  co_await Test(which);
  ConstraintId id = *Breach(which);
  const bool is_xor = id >= formula_.clauses.size();
  const size_t size =
      (is_xor ? formula_.xors[id - formula_.clauses.size()] : formula_.clauses[id]).size();
  const char* fault = "has more than two variables";
  if (which == Class::kHorn || which == Class::kDualHorn) {
    if (!is_xor) {
      fault = which == Class::kHorn ? "has more than one positive literal"
                                    : "has more than one negative literal";
    } else if (size == 2) {
      fault = "says that two variables differ";
    }
  } else if (which == Class::kRenamableHorn && !(is_xor && size > 2)) {
    for (ConstraintId low = 0; low < id;) {
      const ConstraintId middle = low + (id - low) / 2;
      const std::optional<std::vector<bool>> renaming = co_await Rename(middle + 1);
      if (renaming) {
        low = middle + 1;
      } else {
        id = middle;
      }
    }
    fault = "is not Horn under any renaming that suits the constraints before it";
  } else if (which == Class::kAffine || (which == Class::kWidthTwoAffine && size <= 2)) {
    fault = "is not part of an XOR written as clauses";
  }
  co_return absl::StrCat(Describe(formula_, id), " ", fault);
}

std::optional<std::vector<bool>> Classifier::SafeValues(Class which) {
  assert(Is(which) && which != Class::kAffine && which != Class::kWidthTwoAffine);
  if (IsRefuted(formula_)) return std::nullopt;
  if (which == Class::kRenamableHorn) return renaming_;
  if (which != Class::kTwoCnf) return std::vector(formula_.num_vars, which == Class::kDualHorn);
  // Propagation leaves only clauses that it did not touch, so any one model still satisfies them.
  SolveTwoCnf().Finish();
  return *two_cnf_model_;
}

Task<> Classifier::SolveTwoCnf() {
  if (two_cnf_model_ || IsRefuted(formula_)) co_return;
  std::vector<BinaryClause> clauses;
  const auto add = [&](std::span<const Lit> clause) {
    clauses.emplace_back(clause.front(), clause.back());
  };
  co_await ForEachClause(formula_, CountConstraints(formula_), meter_, add);
  std::optional<std::vector<bool>> model = co_await SolveTwoSat(formula_.num_vars, clauses, meter_);
  two_cnf_model_.emplace(std::move(model));
}

}  // namespace modelstream
