#include "server/planner/count.h"

#include <utility>

#include "server/enumerate/all/tally.h"
#include "server/planner/circuits.h"
#include "server/planner/plan_all.h"
#include "server/theory/status_macros.h"

namespace modelstream {

Task<absl::StatusOr<Counted>> Count(const Subject& subject, CountedRows rows,
                                    const EngineLimits& limits, Meter& meter) {
  std::shared_ptr<const Circuit> whole;
  if (!rows.minimal && !rows.enough && !rows.query.assumptions.empty())
    whole = co_await SessionCircuit(subject, rows.query, limits, meter);
  if (!rows.minimal && !whole) {
    co_return co_await Count(subject, std::move(rows.query), rows.enough, limits, meter);
  }
  Totals<mpz_class> totals(rows.query.columns, {}, {}, limits.stream_bytes);
  absl::StatusOr<Plan> plan = co_await AddUpRows(subject, std::move(rows), totals, limits, meter);
  CO_RETURN_IF_ERROR(plan.status());
  co_return Counted{*std::move(plan), totals.whole()};
}

Task<absl::StatusOr<Counted>> Count(const Subject& subject, Query query,
                                    std::optional<uint64_t> at_least, const EngineLimits& limits,
                                    Meter& meter) {
  Situation situation(subject, std::move(query), limits, meter);
  if (at_least) situation.rows_wanted = std::min<uint64_t>(*at_least, INT64_MAX);
  situation.wants_circuit = true;
  co_await situation.Prepare();
  co_await situation.classes().Anticipate(kTractableClasses);
  const Everything everything;
  const absl::StatusOr<Offer> offer = co_await PlanAll(situation, everything, !at_least);
  CO_RETURN_IF_ERROR(offer.status());

  meter.set_phase("counting");
  const Columns& columns = situation.query().columns;
  RowSink rows(columns.size(), meter);
  const Problem problem{situation.formula(), columns, rows, meter, limits.stream_bytes};
  absl::StatusOr<mpz_class> count;
  if (offer->count) {
    count = co_await offer->count(problem, at_least);
  } else {
    const TallyingEngine engine = [&](Problem inner, GuidingPath& path, mpz_class*) {
      return offer->list(inner, path);
    };
    count = co_await Tally(problem, engine, at_least);
  }
  CO_RETURN_IF_ERROR(count.status());
  co_return Counted{offer->plan, *std::move(count)};
}

}  // namespace modelstream
