#include "server/simplify/reduce.h"

#include <algorithm>
#include <utility>

#include "server/simplify/backbone.h"
#include "server/simplify/definability.h"
#include "server/simplify/equivalences.h"
#include "server/simplify/resolution.h"
#include "server/simplify/subsumption.h"
#include "server/simplify/vivification.h"
#include "server/simplify/xors.h"

namespace modelstream {
namespace {

constexpr int64_t kLinearSteps = 100'000;
constexpr int64_t kLinearStepsPerLiteral = 50;
constexpr int64_t kSearchSteps = 60'000'000;

class Reducer {
 public:
  Reducer(Reduction& reduction, Keep keep, Techniques techniques, Meter& meter)
      : reduction_(reduction), keep_(keep), techniques_(techniques), meter_(meter) {}

  Task<> Quickly() {
    co_await PropagateUnits(reduction_, meter_);
    co_await Run(techniques_.xors, ReduceXors, linear_steps() + kSearchSteps / 10);
    reduction_.formula = WithoutXors(std::move(reduction_.formula));
    reduction_.roles.resize(reduction_.formula.num_vars, Role::kHidden);
    co_await Substitute();
    co_await Define(0);
    co_await Eliminate(EliminateHidden);
  }

  Task<> Thoroughly() {
    co_await Run(techniques_.subsumption, Subsume, linear_steps());
    co_await Run(techniques_.backbone, AddBackbone, kSearchSteps);
    co_await Substitute();
    co_await Run(techniques_.subsumption, Subsume, linear_steps());
    co_await Define(techniques_.padoa ? kSearchSteps : 0);
    for (int64_t before = INT64_MAX; size() < before - before / 20;) {
      before = size();
      co_await Eliminate(EliminateHiddenAndDefined);
      co_await Run(techniques_.subsumption, Subsume, linear_steps());
      co_await Run(techniques_.vivification, Vivify, kSearchSteps / 4);
      co_await Substitute();
    }
  }

 private:
  using Technique = Task<> (*)(Reduction&, int64_t steps, Meter&);

  int64_t size() const { return reduction_.formula.clauses.items().size(); }
  int64_t linear_steps() const {
    return kLinearSteps + kLinearStepsPerLiteral * reduction_.formula.size();
  }

  Task<> Run(bool enabled, Technique technique, int64_t steps) {
    if (!enabled || reduction_.refuted()) co_return;
    co_await technique(reduction_, steps, meter_);
    co_await PropagateUnits(reduction_, meter_);
  }

  Task<> Substitute() {
    if (!techniques_.equivalences || reduction_.refuted()) co_return;
    co_await SubstituteEquivalences(reduction_, meter_);
    co_await PropagateUnits(reduction_, meter_);
  }

  Task<> Define(int64_t padoa_steps) {
    co_await Run(techniques_.gates && Has(Role::kHidden), FindDefinedVariables, padoa_steps);
    co_await Run(techniques_.gates && keep_ == Keep::kCount, ShowOnlyASupport, padoa_steps);
  }

  Task<> Eliminate(Technique technique) {
    const bool possible = Has(Role::kHidden) || Has(Role::kDefined);
    return Run(techniques_.resolution && possible, technique, linear_steps());
  }

  bool Has(Role role) const { return std::ranges::count(reduction_.roles, role) > 0; }

  Reduction& reduction_;
  const Keep keep_;
  const Techniques techniques_;
  Meter& meter_;
};

}  // namespace

Task<Reduction> Reduce(const Formula& formula, const Columns& columns, Keep keep, Effort effort,
                       Techniques techniques, Meter& meter) {
  Reduction reduction{formula, RolesOf(formula.num_vars, columns)};
  Reducer reducer(reduction, keep, techniques, meter);
  co_await reducer.Quickly();
  if (effort == Effort::kThorough) co_await reducer.Thoroughly();
  co_return reduction;
}

}  // namespace modelstream
