#include "server/solving/oracle.h"

#include <algorithm>
#include <cadical.hpp>

#include "server/solving/simplify.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// CaDiCaL pauses by returning, which costs a restart. The slice is fixed, and not the scheduler's
// turn, so that the search is the same however busy the server is.
constexpr int64_t kConflictsPerSlice = 200;

// CaDiCaL has no step counter, so its work is priced by what can be seen from outside.
constexpr int64_t kStepsPerConflict = 2000;
constexpr int64_t kStepsPerCall = 200;
constexpr int64_t kStepsPerVariable = 8;
constexpr int64_t kStepsPerLiteral = 16;

constexpr int64_t kBytesPerVariable = 200;
constexpr int64_t kBytesPerClause = 72;
constexpr int64_t kBytesPerLiteral = 4;
constexpr int64_t kBytesWorthAsking = 1 << 20;

constexpr int kSatisfiable = 10;
constexpr int kUnsatisfiable = 20;

}  // namespace

// An exception would leave CaDiCaL in no state to be destroyed, so its calls are Uninterrupted.
class Oracle::Backend final : public CaDiCaL::Learner {
 public:
  Backend() {
    solver.set("quiet", 1);
    // Lucky phases are tried anew in every call, and ignore the phases that we ask for.
    solver.set("lucky", 0);
    // Profiling reads the process's clock, a system call, several times in each call.
    solver.set("profile", 0);
    // An eliminated variable comes back, with its clauses, whenever a later call mentions it.
    solver.set("elim", 0);
    solver.connect_learner(this);
  }
  ~Backend() override { solver.disconnect_learner(); }

  void Reserve(Var count) {
    const Uninterrupted uninterrupted;
    solver.reserve(static_cast<int>(count));
  }

  int Solve(const Question& question, int64_t max_conflicts) {
    const Uninterrupted uninterrupted;
    for (const Lit lit : question.assumptions) solver.assume(lit.ToDimacs());
    if (!question.constraint.empty()) {
      for (const Lit lit : question.constraint) solver.constrain(lit.ToDimacs());
      solver.constrain(0);
    }
    solver.limit("conflicts", static_cast<int>(max_conflicts));
    conflicts = 0;
    return solver.solve();
  }

  bool learning(int /*size*/) override {
    ++conflicts;
    return false;
  }
  void learn(int /*lit*/) override {}

  CaDiCaL::Solver solver;
  int64_t conflicts = 0;
};

Oracle::Oracle(Meter& meter) : meter_(&meter), backend_(std::make_unique<Backend>()) {}
Oracle::~Oracle() = default;

Task<> Oracle::Load(const Formula& formula) {
  assert(num_vars_ == 0);
  Formula xors;
  xors.num_vars = formula.num_vars;
  xors.xors = formula.xors;
  const Formula encoded = WithoutXors(std::move(xors));
  num_vars_ = encoded.num_vars;
  if (kBytesPerVariable * num_vars_ > kBytesWorthAsking) AskToGoOn(kBytesPerVariable * num_vars_);
  backend_->Reserve(num_vars_);
  bytes_ += kBytesPerVariable * num_vars_;
  for (const Formula* part : {&formula, &encoded}) {
    for (const auto clause : part->clauses) {
      AddClause(clause);
      co_await meter_->Checkpoint();
    }
  }
}

Lit Oracle::NewLit() {
  backend_->Reserve(++num_vars_);
  bytes_ += kBytesPerVariable;
  return {num_vars_ - 1, true};
}

void Oracle::AddClause(std::span<const Lit> clause) {
  const Uninterrupted uninterrupted;
  for (const Lit lit : clause) {
    assert(lit.var() < num_vars_);
    backend_->solver.add(lit.ToDimacs());
  }
  backend_->solver.add(0);
  meter_->Charge(kStepsPerLiteral * (1 + clause.size()));
  bytes_ += kBytesPerClause + kBytesPerLiteral * clause.size();
}

void Oracle::Prefer(Lit lit) { backend_->solver.phase(lit.ToDimacs()); }

Task<Answer> Oracle::Solve(const Question& question) {
  CaDiCaL::Solver& solver = backend_->solver;
  for (int64_t left = question.max_conflicts; left > 0; left -= kConflictsPerSlice) {
    // A slice cannot be interrupted, so rows that are waiting must get their chance to leave first.
    co_await meter_->Checkpoint();
    const int result = backend_->Solve(question, std::min(left, kConflictsPerSlice));
    const Uninterrupted uninterrupted;
    conflicts_ += backend_->conflicts;
    meter_->Charge(kStepsPerCall + kStepsPerVariable * num_vars_ +
                   kStepsPerConflict * backend_->conflicts);
    if (result == kSatisfiable) {
      model_.resize(num_vars_);
      for (Var var = 0; var < num_vars_; ++var) {
        model_[var] = solver.val(Lit(var, true).ToDimacs()) > 0;
      }
      co_return Answer::kSatisfiable;
    }
    if (result == kUnsatisfiable) {
      core_.clear();
      for (const Lit lit : question.assumptions) {
        if (solver.failed(lit.ToDimacs())) core_.push_back(lit);
      }
      co_return Answer::kUnsatisfiable;
    }
    // A call that ran out of conflicts has kept neither, but does not promise so.
    solver.reset_assumptions();
    solver.reset_constraint();
  }
  co_return Answer::kUnknown;
}

std::vector<Lit> Oracle::Model() const {
  std::vector<Lit> lits;
  lits.reserve(model_.size());
  for (Var var = 0; var < model_.size(); ++var) lits.emplace_back(var, model_[var]);
  return lits;
}

Task<std::vector<Lit>> Oracle::ShrinkCore(int64_t max_conflicts) {
  std::vector<Lit> core = core_;
  for (size_t needed = 0; needed < core.size() && core.size() > 1;) {
    std::vector<Lit> rest = core;
    rest.erase(rest.begin() + needed);
    const Question question{.assumptions = rest, .max_conflicts = max_conflicts};
    const Answer answer = co_await Solve(question);
    if (answer == Answer::kUnsatisfiable) {
      core = core_;
    } else {
      ++needed;
    }
  }
  co_return core;
}

}  // namespace modelstream
