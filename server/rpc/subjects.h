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
};

// The session's derived subject with this key. Holding it keeps the session in use.
absl::StatusOr<std::shared_ptr<const Subject>> Derive(
    const std::shared_ptr<const Session>& session, Hasher& key,
    absl::FunctionRef<absl::StatusOr<Theory>()> derive);

// With conditions, this can take as long as loading the theory did, so it is for a loader.
absl::StatusOr<Opened> OpenSubject(std::shared_ptr<const Session> session, const Where& where,
                                   const ReadLimits& limits);

// What a request says about single values of variables that are in binary. See LiteralReader.
struct ValueNeeds {
  std::vector<ValueTest> excluded;  // by assumptions
  std::vector<ValueTest> filtered;  // by `containing`
  std::vector<ValueTest> priced;
  std::vector<LiteralCost> weights;  // all of them, if any value is priced
};

// The opened subject, with all that. Takes a linear pass.
absl::StatusOr<std::shared_ptr<const Subject>> SubjectWith(const Opened& opened,
                                                           const ValueNeeds& needs,
                                                           const ReadLimits& limits);

}  // namespace modelstream
