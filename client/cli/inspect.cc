// The command that describes a theory.

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/commands.h"
#include "client/cli/feature_tree.h"
#include "client/cli/join_tree.h"
#include "client/cli/why.h"
#include "client/cli/wording.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::cli {
namespace {

using Lines = std::vector<std::vector<std::string>>;

constexpr size_t kRunsShown = 20;

// The count, then the variables as --project would take them.
std::string Unused(const v1::Analysis& analysis) {
  std::vector<std::string> runs;
  int64_t shown = 0;
  for (const v1::VariableRange& run : analysis.unused_variables()) {
    if (runs.size() == kRunsShown) break;
    runs.push_back(run.first() == run.last() ? absl::StrCat(run.first())
                                             : absl::StrCat(run.first(), "..", run.last()));
    shown += int64_t{run.last()} - run.first() + 1;
  }
  if (runs.empty()) return absl::StrCat(analysis.unused_count());
  return absl::StrCat(analysis.unused_count(), " (", absl::StrJoin(runs, ","),
                      shown < analysis.unused_count() ? " and more)" : ")");
}

Lines Sizes(const v1::Session& session) {
  const v1::Analysis& analysis = session.analysis();
  Lines lines;
  if (!session.name().empty()) lines.push_back({"session", session.name()});
  if (!session.filename().empty()) lines.push_back({"file", session.filename()});
  if (session.format() != v1::FORMAT_UNSPECIFIED) {
    lines.push_back({"format", Word(session.format())});
  }
  lines.push_back({"variables", absl::StrCat(session.variable_count())});
  lines.push_back({"reported by default", absl::StrCat(session.reported_count())});
  lines.push_back({"unused", Unused(analysis)});
  if (session.has_domains() || session.relation_count() != 0) {
    lines.push_back({"finite domains", session.has_domains() ? "yes" : "no"});
    lines.push_back({"relations", absl::StrCat(session.relation_count())});
  }
  if (session.constraint_count() != 0) {
    lines.push_back({"constraints", absl::StrCat(session.constraint_count())});
  }
  lines.push_back({"clauses", absl::StrCat(session.clause_count())});
  lines.push_back({"XOR constraints", absl::StrCat(session.xor_count())});
  lines.push_back({"soft clauses", absl::StrCat(session.soft_clause_count())});
  lines.push_back({"unit propagation", analysis.refuted()
                                           ? "shows that there is no model"
                                           : absl::StrCat("fixes ", analysis.fixed_count())});
  lines.push_back({"digest", session.digest()});
  return lines;
}

Lines Parameters(const v1::Analysis& analysis) {
  const std::string unknown = "not cheap to find";
  const std::string unique = analysis.unique_minimal_model() ? "yes" : "no";
  return {
      {"non-Horn clauses", absl::StrCat(analysis.non_horn_clause_count())},
      {"vertex cover", absl::StrCat(analysis.vertex_cover())},
      {"cycle cutset", absl::StrCat(analysis.cycle_cutset())},
      {"induced width",
       analysis.has_induced_width() ? absl::StrCat(analysis.induced_width()) : unknown},
      {"unique minimal model", analysis.has_unique_minimal_model() ? unique : unknown},
  };
}

Lines Classes(const v1::Analysis& analysis) {
  Lines lines = {{"CLASS", "MEMBER", "OBSTACLE"}};
  for (const v1::ClassMembership& membership : analysis.classes()) {
    lines.push_back({membership.name(), membership.member() ? "yes" : "no", membership.obstacle()});
  }
  return lines;
}

Lines Forecasts(const v1::Analysis& analysis) {
  Lines lines = {{"QUERY", "ENGINE", "GUARANTEE", "REASON"}};
  for (const v1::Forecast& forecast : analysis.forecasts()) {
    const v1::Plan& plan = forecast.plan();
    lines.push_back({forecast.kind(), plan.engine(), Word(plan.guarantee()), plan.reason()});
  }
  return lines;
}

}  // namespace

absl::Status Inspect(Context& context) {
  v1::GetSessionRequest request;
  request.set_name(context.session);
  if (context.options.features) {
    request.set_include_features(true);
  } else {
    request.set_view(v1::SESSION_VIEW_FULL);
    *request.mutable_query() = context.options.query;
  }
  request.set_include_join_tree(context.options.join_tree);
  if (context.options.why) request.mutable_why()->set_limit(context.options.limit.value_or(0));
  ASSIGN_OR_RETURN(
      v1::Session session,
      context.client.GetSession(request, context.cancellation, ShowActivity(context, "analysing")));
  context.progress.Hide();
  if (context.options.why && !session.analysis().has_explanation()) {
    return absl::UnimplementedError("the server is too old for --why; upgrade it");
  }
  if (context.options.features && session.features().empty()) {
    return absl::FailedPreconditionError(
        "there is no feature tree: --features needs a UVL or FeatureIDE model, and a server that "
        "knows the option");
  }

  if (context.options.session.empty()) {
    // This session ends with the run, and loading it has shown its warnings.
    session.clear_name();
    session.clear_create_time();
    session.clear_expire_time();
  } else {
    NoteWarnings(session, context);
  }
  if (context.options.format == RowFormat::kJsonl) {
    ASSIGN_OR_RETURN(const std::string line, JsonLine(session));
    context.output.Write(line);
  } else if (context.options.why) {
    context.output.Write(WhyAsText(session.analysis(), context.options));
  } else if (context.options.features) {
    RETURN_IF_ERROR(WriteFeatureTree(session, context.output));
  } else if (context.options.join_tree) {
    context.output.Write(JoinTreeAsDot(session));
  } else {
    const v1::Analysis& analysis = session.analysis();
    context.output.Write(absl::StrJoin({Table(Sizes(session)), Table(Parameters(analysis)),
                                        Table(Classes(analysis)), Table(Forecasts(analysis))},
                                       "\n"));
  }
  return absl::OkStatus();
}

}  // namespace modelstream::cli
