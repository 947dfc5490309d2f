#include "server/rpc/version1_subjects.h"

#include <optional>
#include <utility>

#include "server/enumerate/cursor.h"
#include "server/sessions/version1_source.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

Opened OwnReading(const std::shared_ptr<const Session>& session) {
  return {.session = session, .subject = {session, &session->subject}};
}

// That release reported the unused cells of an array too.
enum class DefaultColumns { kOfRelease, kOfToday };

std::optional<Opened> OpenVersion1(const std::shared_ptr<const Session>& session,
                                   DefaultColumns columns, const ReadLimits& limits) {
  const Theory& own = session->subject.theory();
  const bool projects = columns == DefaultColumns::kOfToday && own.projection;
  Hasher key;
  key.AddList<char>(std::string_view(projects ? "version 1, projected" : "version 1"));
  const auto subject = Derive(session, key, [&]() -> absl::StatusOr<Theory> {
    ASSIGN_OR_RETURN(Theory theory, Version1Reading(own, limits));
    if (projects) theory.projection = own.projection;
    return theory;
  });
  if (!subject.ok()) return std::nullopt;
  return Opened{.session = session, .subject = *subject};
}

}  // namespace

bool IsEngineOnTables(std::string_view engine) {
  return engine == "join-tree" || engine == "join-tree-subset" || engine == "cutset";
}

bool CursorFits(const absl::StatusOr<Question>& question) {
  if (!question.ok()) return false;
  const Theory& theory = question->subject->theory();
  const ListingRequest& request = question->listing;
  std::optional<Objective> ranked;
  if (const Ranking* ranking = RankingOf(request.selection)) {
    ranked.emplace(theory, request.query.columns, *ranking);
  }
  const Objective* const objective = ranked ? &*ranked : nullptr;
  const Digest binding =
      BindingOf(question->subject->digest(), request.query, request.selection, objective);
  return DecodeCursor(request.cursor, binding,
                      PathColumns(theory, request.query.columns, objective))
      .ok();
}

Opened OpenAsTables(const std::shared_ptr<const Session>& session, const ReadLimits& limits) {
  const Theory& own = session->subject.theory();
  if (own.version1_source.empty() || !own.network || own.network->tabular)
    return OwnReading(session);
  return OpenVersion1(session, DefaultColumns::kOfToday, limits).value_or(OwnReading(session));
}

Opened OpenForCursor(const std::shared_ptr<const Session>& session,
                     const std::function<absl::StatusOr<Question>(const Opened&)>& ask,
                     const ReadLimits& limits) {
  if (CursorFits(ask(OwnReading(session)))) return OwnReading(session);
  for (const DefaultColumns columns : {DefaultColumns::kOfRelease, DefaultColumns::kOfToday}) {
    const std::optional<Opened> opened = OpenVersion1(session, columns, limits);
    if (!opened) break;
    if (CursorFits(ask(*opened))) return *opened;
  }
  return OwnReading(session);
}

}  // namespace modelstream
