// From a session and a query to the theory that answers it.

#pragma once

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "modelstream/v1/query.pb.h"
#include "server/sessions/narrow.h"
#include "server/sessions/session.h"

namespace modelstream {

using Where = google::protobuf::RepeatedPtrField<v1::Expression>;

// A session under a query's conditions.
struct Opened {
  std::shared_ptr<const Session> session;
  // The session's own, or one derived from it. Holding it keeps the session in use.
  std::shared_ptr<const Subject> subject;
  // The conditions, if they did not become constraints.
  std::vector<Lit> assumptions;
  // Whether the subject numbers and names its variables anew, as it does for candidates.
  bool renumbered = false;
  // What deriving the subject would have been charged, where the session still had it.
  int64_t spared_steps = 0;
};

absl::StatusOr<Conditions> ReadWhere(const Where& where, const Theory& theory,
                                     const ReadLimits& limits);

// The session's derived subject with this key. If it has to be made, that is charged by its size.
absl::StatusOr<Opened> Derive(const std::shared_ptr<const Session>& session, Hasher& key,
                              absl::FunctionRef<absl::StatusOr<Theory>()> derive, Meter& meter);

// With conditions, this can take as long as loading the theory did, so it is for a loader.
absl::StatusOr<Opened> OpenSubject(std::shared_ptr<const Session> session, const Where& where,
                                   const ReadLimits& limits, Meter& meter);

// What a request says about single values of variables that are in binary. See LiteralReader.
struct ValueNeeds {
  bool empty() const { return excluded.empty() && filtered.empty() && priced.empty(); }

  std::vector<ValueTest> excluded;  // by assumptions
  std::vector<ValueTest> filtered;  // by `containing`
  std::vector<ValueTest> priced;
  std::vector<LiteralCost> weights;  // all of them, if any value is priced
};

// The opened subject, with all that. It copies the theory, so a large one is for a loader.
absl::StatusOr<Opened> SubjectWith(const Opened& opened, const ValueNeeds& needs,
                                   const ReadLimits& limits, Meter& meter);

}  // namespace modelstream
