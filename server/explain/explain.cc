#include "server/explain/explain.h"

#include <utility>

#include "server/explain/horn_cover.h"
#include "server/theory/status_macros.h"

namespace modelstream {

Task<absl::StatusOr<Explanation>> Explain(const StatedQuery& stated, const Subject& subject,
                                          const Query& query, const Inspection& inspection,
                                          ExplainLimits limits, Meter& meter) {
  meter.set_phase("explaining");
  const Statements statements(stated, meter);
  Explanation explanation{.constraint_count = statements.num_constraints(),
                          .measures = DescribeMeasures(subject.theory(), inspection)};
  {
    const std::vector<bool> none(statements.size());
    const absl::StatusOr<Trace> whole =
        co_await Trace::Of(stated, statements, none, limits.reading, meter);
    CO_RETURN_IF_ERROR(whole.status());
    auto distances =
        co_await MeasureDistances(stated, statements, *whole, limits.listed, limits.reading, meter);
    CO_RETURN_IF_ERROR(distances.status());
    explanation.classes = *std::move(distances);
    explanation.horn_if_assumed =
        co_await FindHornCover(*whole, stated.theory.num_visible(), meter);
  }
  const Findings findings{subject, query, inspection, explanation.classes,
                          explanation.horn_if_assumed};
  explanation.streams = co_await ExplainStreams(findings, limits.engines, meter);
  co_return explanation;
}

}  // namespace modelstream
