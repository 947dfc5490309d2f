// Making, describing and dropping sessions.

#include <algorithm>
#include <utility>

#include "server/planner/inspect.h"
#include "server/rpc/handlers.h"
#include "server/rpc/messages/explanation.h"
#include "server/rpc/messages/read_literal.h"
#include "server/rpc/messages/read_theory.h"
#include "server/sessions/extend.h"
#include "server/sessions/keys.h"
#include "server/sessions/unused_cells.h"
#include "server/sessions/version1_source.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr size_t kUsualPageSize = 100;
constexpr size_t kLargestPageSize = 1000;
constexpr size_t kPageBytes = 2 << 20;
constexpr int kMostUnusedRuns = 10'000;

void Write(WallClock::time_point time, google::protobuf::Timestamp& out) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  out.set_seconds(seconds.time_since_epoch().count());
  out.set_nanos(static_cast<int32_t>(std::chrono::nanoseconds(time - seconds).count()));
}

void Write(const SessionInfo& info, WallClock::time_point expires, v1::Session& out) {
  const auto& [name, provenance, created, outline] = info;
  out.set_name(name);
  out.set_filename(provenance.filename);
  out.set_format(ToProto(provenance.format));
  out.mutable_warnings()->Add(provenance.warnings.begin(), provenance.warnings.end());
  out.set_variable_count(outline.variables);
  out.set_reported_count(outline.reported);
  out.set_clause_count(outline.clauses);
  out.set_xor_count(outline.xors);
  out.set_soft_clause_count(outline.soft_clauses);
  out.set_relation_count(outline.relations);
  out.set_constraint_count(outline.constraints);
  out.set_has_domains(outline.has_domains);
  out.set_digest(HexOf(outline.digest));
  Write(created, *out.mutable_create_time());
  Write(expires, *out.mutable_expire_time());
}

void Write(const Inspection& inspection, v1::Analysis& out) {
  for (const auto& [which, obstacle] : inspection.classes) {
    v1::ClassMembership& membership = *out.add_classes();
    membership.set_name(std::string(NameOf(which)));
    membership.set_member(!obstacle);
    membership.set_obstacle(obstacle.value_or(""));
  }
  out.set_refuted(inspection.refuted);
  out.set_fixed_count(inspection.fixed);
  out.set_unused_count(inspection.unused.size());
  v1::VariableRange* run = nullptr;
  for (const Var var : inspection.unused) {
    if (run == nullptr || run->last() != static_cast<int32_t>(var)) {
      if (out.unused_variables_size() == kMostUnusedRuns) break;
      run = out.add_unused_variables();
      run->set_first(var + 1);
    }
    run->set_last(var + 1);
  }
  for (const auto& [kind, plan] : inspection.forecasts) {
    v1::Forecast& forecast = *out.add_forecasts();
    forecast.set_kind(kind);
    Write(plan, *forecast.mutable_plan());
  }
  out.set_non_horn_clause_count(inspection.non_horn_clauses);
  out.set_vertex_cover(inspection.vertex_cover);
  out.set_cycle_cutset(inspection.cycle_cutset);
  if (inspection.induced_width) out.set_induced_width(*inspection.induced_width);
  if (inspection.unique_minimal_model)
    out.set_unique_minimal_model(*inspection.unique_minimal_model);
}

void Write(const JoinTree& tree, const Names& names, v1::Analysis& out) {
  for (const Cluster& cluster : tree) {
    v1::Cluster& message = *out.add_join_tree();
    std::vector<Var> vars = cluster.table.scope();
    std::ranges::sort(vars);
    for (const Var var : vars) {
      message.add_numbers(var + 1);
      message.add_names(std::string(names.Of(var)));
    }
    if (cluster.parent != Elimination::kNoParent) message.set_parent(cluster.parent);
  }
}

void WriteFeatures(const Theory& theory, v1::Session& out) {
  for (const FeatureNode& node : theory.metadata.features) {
    v1::Feature& feature = *out.add_features();
    feature.set_number(node.var + 1);
    feature.set_name(std::string(theory.names.Of(node.var)));
    if (out.features_size() > 1) feature.set_parent(node.parent);
    feature.set_group(node.group);
    feature.set_group_min(node.least);
    feature.set_group_max(node.most);
    feature.set_is_abstract(std::ranges::binary_search(theory.metadata.abstract, node.var));
  }
}

TreeOptions FromProto(const v1::FaultTreeOptions& message) {
  TreeOptions options{.top = message.top()};
  if (message.has_mission_time()) options.mission_time = message.mission_time();
  return options;
}

absl::Status AddFile(const v1::Document& document, std::vector<InputFile>& files) {
  RETURN_IF_ERROR(CheckNextDocument(files.size() + 1, document.filename()));
  files.push_back({document.has_text() ? document.text() : document.data(), document.filename()});
  return absl::OkStatus();
}

// `read` is given the base's theory, or null if there is no base.
template <typename Read>
absl::Status Add(Backend backend, const std::string& base_name, const Read& read,
                 v1::Session& response) {
  std::shared_ptr<const Session> base;
  if (!base_name.empty()) {
    const auto held = backend.sessions.Get(backend.caller(), base_name);
    RETURN_IF_ERROR(Within("base", held.status()));
    base = held->session;
  }
  ASSIGN_OR_RETURN(Loaded loaded, read(base ? &base->subject.theory() : nullptr));
  if (base) {
    const Theory& below = base->subject.theory();
    ASSIGN_OR_RETURN(Theory whole, Extend(below, loaded.theory, backend.options.reading));
    whole.projection =
        JoinedProjection(below, base->info.provenance, loaded.theory, loaded.provenance);
    whole.version1_source = JoinedVersion1Source(below, loaded.theory);
    loaded.theory = std::move(whole);
  }
  AskToGoOn();
  ASSIGN_OR_RETURN(const SessionStore::Held held,
                   backend.sessions.Add(backend.caller(), std::move(loaded.theory),
                                        std::move(loaded.provenance)));
  const std::string& name = held.session->info.name;
  if (absl::Status interruption = backend.call.interruption(); !interruption.ok()) {
    backend.sessions.Delete(backend.caller(), name).IgnoreError();
    return interruption;
  }
  // With a data directory, a theory in memory is a cache.
  if (backend.options.store.data_dir.empty()) backend.call.memory().KeepCharging();
  backend.call.report().session = name;
  Write(held.session->info, held.expires, response);
  return absl::OkStatus();
}

}  // namespace

Handling Handle(Backend backend, const v1::CreateSessionRequest& request, v1::Session& response,
                Meter& /*meter*/) {
  const auto read = [&](const Theory* base) -> absl::StatusOr<Loaded> {
    const ReadLimits& limits = backend.options.reading;
    if (request.has_theory()) {
      if (!request.more_documents().empty() || request.fault_tree().ByteSizeLong() > 0) {
        return Invalid("more_documents and fault_tree go with a document, not with a theory");
      }
      ASSIGN_OR_RETURN(Theory theory, ReadStructured(request.theory(), limits, base));
      return Loaded{std::move(theory)};
    }
    if (!request.has_document()) return Invalid("there is no theory; set document or theory");
    std::vector<InputFile> files;
    RETURN_IF_ERROR(AddFile(request.document(), files));
    for (const v1::Document& more : request.more_documents()) RETURN_IF_ERROR(AddFile(more, files));
    return ReadDocuments(std::move(files), request.format(), FromProto(request.fault_tree()),
                         limits, base);
  };
  co_return Add(backend, request.base(), read, response);
}

absl::Status HandleUpload(Backend backend, const v1::UploadSessionRequest& first,
                          std::vector<InputFile> files, v1::Session& response) {
  const auto read = [&](const Theory* base) {
    return ReadDocuments(std::move(files), first.format(), FromProto(first.fault_tree()),
                         backend.options.reading, base);
  };
  return Add(backend, first.base(), read, response);
}

Handling Handle(Backend backend, const v1::GetSessionRequest& request, v1::Session& response,
                Meter& meter) {
  CO_RETURN_IF_ERROR(CheckWhy(request));
  CO_ASSIGN_OR_RETURN(const SessionStore::Held held,
                      backend.sessions.Get(backend.caller(), request.name()));
  Write(held.session->info, held.expires, response);
  if (request.include_features()) {
    WriteFeatures(held.session->subject.theory(), response);
    CO_RETURN_IF_ERROR(CheckFits(response, "do not ask for the features"));
  }
  if (request.view() != v1::SESSION_VIEW_FULL) co_return absl::OkStatus();
  CO_ASSIGN_OR_RETURN(const Question asked,
                      co_await backend.Ask(request.name(), request.query(), meter));
  const Subject& subject = *asked.subject;
  const auto inspection =
      co_await Inspect(subject, asked.listing.query, backend.options.engines, meter);
  CO_RETURN_IF_ERROR(inspection.status());
  Write(*inspection, *response.mutable_analysis());
  if (request.has_why()) {
    const absl::Status answered = co_await AnswerWhy(
        request, held.session->subject.theory(), asked, *inspection, backend.options,
        *response.mutable_analysis()->mutable_explanation(), meter);
    CO_RETURN_IF_ERROR(answered);
    CO_RETURN_IF_ERROR(CheckFits(response, "ask for fewer culprits"));
  }
  if (!request.include_join_tree()) co_return absl::OkStatus();
  if (!inspection->join_tree)
    co_return absl::ResourceExhaustedError(
        "the theory is too far from a tree to find its join tree; assume more");
  Write(*inspection->join_tree, subject.theory().names, *response.mutable_analysis());
  co_return CheckFits(response, "do not ask for the join tree");
}

Handling Handle(Backend backend, const v1::ListSessionsRequest& request,
                v1::ListSessionsResponse& response, Meter& /*meter*/) {
  if (request.page_size() < 0) co_return Invalid("page_size is negative");
  const size_t size = request.page_size() == 0
                          ? kUsualPageSize
                          : std::min<size_t>(request.page_size(), kLargestPageSize);
  CO_ASSIGN_OR_RETURN(const auto page,
                      backend.sessions.List(backend.caller(), request.page_token(), size + 1));
  size_t bytes = 0;
  for (const auto& [info, expires] : page) {
    if (std::cmp_equal(response.sessions_size(), size) || bytes > kPageBytes) {
      response.set_next_page_token(response.sessions().rbegin()->name());
      break;
    }
    Write(info, expires, *response.add_sessions());
    bytes += response.sessions().rbegin()->ByteSizeLong();
  }
  co_return absl::OkStatus();
}

Handling Handle(Backend backend, const v1::DeleteSessionRequest& request,
                google::protobuf::Message& /*response*/, Meter& /*meter*/) {
  co_return backend.sessions.Delete(backend.caller(), request.name());
}

}  // namespace modelstream
