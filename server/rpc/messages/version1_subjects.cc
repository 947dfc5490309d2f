#include "server/rpc/messages/version1_subjects.h"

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
                                   DefaultColumns columns, const ReadLimits& limits, Meter& meter) {
  const Theory& own = session->subject.theory();
  const bool projects = columns == DefaultColumns::kOfToday && own.projection;
  Hasher key;
  key.AddList<char>(std::string_view(projects ? "version 1, projected" : "version 1"));
  const absl::StatusOr<Opened> opened = Derive(
      session, key,
      [&]() -> absl::StatusOr<Theory> {
        ASSIGN_OR_RETURN(Theory theory, Version1Reading(own, limits));
        if (projects) theory.projection = own.projection;
        return theory;
      },
      meter);
  if (!opened.ok()) return std::nullopt;
  return *opened;
}

// Whether the question's cursor was made for it.
Task<bool> CursorFits(const absl::StatusOr<Question>& question, Meter& meter) {
  if (!question.ok()) co_return false;
  const Theory& theory = question->subject->theory();
  const ListingRequest& request = question->listing;
  const std::optional<Objective> ranked =
      co_await ObjectiveOf(theory, request.query.columns, request.selection, meter);
  const Objective* const objective = ranked ? &*ranked : nullptr;
  const Digest binding = co_await BindingOf(question->subject->digest(), request.query,
                                            request.selection, objective, meter);
  const Columns columns = PathColumns(theory, request.query.columns, objective);
  co_await Spend(meter, columns.size() + request.cursor.size());
  co_return DecodeCursor(request.cursor, binding, columns).ok();
}

}  // namespace

bool IsEngineOnTables(std::string_view engine) {
  return engine == "join-tree" || engine == "join-tree-subset" || engine == "cutset";
}

Opened OpenAsTables(const std::shared_ptr<const Session>& session, const ReadLimits& limits,
                    Meter& meter) {
  const Theory& own = session->subject.theory();
  if (own.version1_source.empty() || !own.network || own.network->tabular)
    return OwnReading(session);
  return OpenVersion1(session, DefaultColumns::kOfToday, limits, meter)
      .value_or(OwnReading(session));
}

Task<absl::StatusOr<Question>> AskForCursor(const Opened& opened, const QuestionReader& ask,
                                            QuerySetup setup) {
  static constexpr DefaultColumns kReadings[] = {DefaultColumns::kOfRelease,
                                                 DefaultColumns::kOfToday};
  absl::StatusOr<Question> question = co_await ask(opened);
  bool fits = co_await CursorFits(question, setup.meter);
  const Opened own = OwnReading(opened.session);
  if (!fits && opened.subject != own.subject) {
    question = co_await ask(own);
    fits = co_await CursorFits(question, setup.meter);
  }
  if (fits) co_return question;
  for (const DefaultColumns columns : kReadings) {
    std::function<absl::StatusOr<std::optional<Opened>>(Meter&)> open =
        [session = opened.session, columns, limits = setup.options.reading](Meter& meter) {
          return OpenVersion1(session, columns, limits, meter);
        };
    CO_ASSIGN_OR_RETURN(const std::optional<Opened> other,
                        co_await setup.InOnePiece(false, std::move(open)));
    if (!other) break;
    absl::StatusOr<Question> about_other = co_await ask(*other);
    fits = co_await CursorFits(about_other, setup.meter);
    if (fits) co_return about_other;
  }
  co_return question;
}

}  // namespace modelstream
