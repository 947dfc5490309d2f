// The commands that look after a server: load, sessions, drop and health.

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "client/cli/commands.h"
#include "client/cli/quoting.h"
#include "client/cli/wording.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

std::string Expiry(const v1::Session& session) {
  if (!session.has_expire_time()) return "never";
  return absl::FormatTime("%Y-%m-%dT%H:%M:%SZ",
                          absl::FromUnixSeconds(session.expire_time().seconds()),
                          absl::UTCTimeZone());
}

}  // namespace

absl::Status Load(Context& context) {
  context.output.Write(Printable(context.session) + "\n");
  RETURN_IF_ERROR(context.output.Flush());
  context.handed_over = true;
  if (!context.options.compile) return absl::OkStatus();
  const absl::Status status = context.client.Compile(context.session, context.cancellation,
                                                     ShowActivity(context, "compiling"));
  if (status.ok()) return absl::OkStatus();
  return {status.code(),
          absl::StrCat(context.session, " is loaded, but not compiled: ", status.message())};
}

absl::Status Sessions(Context& context) {
  ASSIGN_OR_RETURN(const std::vector<v1::Session> sessions,
                   context.client.ListSessions(context.cancellation));
  if (context.options.format == RowFormat::kJsonl) {
    for (const v1::Session& session : sessions) {
      ASSIGN_OR_RETURN(const std::string line, JsonLine(session));
      context.output.Write(line);
    }
    return absl::OkStatus();
  }
  std::vector<std::vector<std::string>> lines = {
      {"NAME", "VARIABLES", "CLAUSES", "EXPIRES", "FILE"}};
  for (const v1::Session& session : sessions) {
    // One that cannot be read has nothing but its name and a warning.
    for (const std::string& warning : session.warnings()) {
      Note(absl::StrCat("warning: ", session.name(), ": ", warning));
    }
    lines.push_back({session.name(), absl::StrCat(session.variable_count()),
                     absl::StrCat(session.clause_count()), Expiry(session), session.filename()});
  }
  context.output.Write(Table(lines));
  return absl::OkStatus();
}

absl::Status Drop(Context& context) {
  return context.client.DeleteSession(context.session, context.cancellation);
}

absl::Status Health(Context& context) {
  RETURN_IF_ERROR(context.client.CheckHealth(context.cancellation));
  if (context.options.server.is_private()) {
    Note("checked a private server; to check a running one, give --server ADDRESS");
  }
  context.output.Write("serving\n");
  return absl::OkStatus();
}

}  // namespace modelstream::cli
