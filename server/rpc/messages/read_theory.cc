#include "server/rpc/messages/read_theory.h"

#include <algorithm>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <utility>

#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/util/json_util.h"
#include "google/protobuf/util/type_resolver.h"
#include "google/protobuf/util/type_resolver_util.h"
#include "server/encode/encode.h"
#include "server/formats/written.h"
#include "server/rpc/messages/cost_bounds.h"
#include "server/rpc/messages/polled_input.h"
#include "server/rpc/messages/read_expression.h"
#include "server/rpc/messages/read_literal.h"
#include "server/rpc/messages/read_network.h"
#include "server/rpc/messages/read_probabilities.h"
#include "server/rpc/messages/read_variables.h"
#include "server/sessions/extend.h"
#include "server/sessions/rescale.h"
#include "server/sessions/soft_clauses.h"
#include "server/theory/status_macros.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

constexpr std::pair<Format, v1::Format> kFormats[] = {
    {Format::kDimacs, v1::FORMAT_DIMACS},
    {Format::kWcnf, v1::FORMAT_WCNF},
    {Format::kHypergraph, v1::FORMAT_HYPERGRAPH},
    {Format::kXcsp3, v1::FORMAT_XCSP3},
    {Format::kWcsp, v1::FORMAT_WCSP},
    {Format::kJson, v1::FORMAT_JSON},
    {Format::kText, v1::FORMAT_TEXT},
    {Format::kOpb, v1::FORMAT_OPB},
    {Format::kOpenPsa, v1::FORMAT_OPEN_PSA},
    {Format::kUvl, v1::FORMAT_UVL},
    {Format::kFeatureIde, v1::FORMAT_FEATURE_IDE},
};

int64_t GreatestNumber(const v1::Theory& message) {
  int64_t greatest = 0;
  const auto see = [&](const auto& numbers) {
    for (const int64_t number : numbers) greatest = std::max(greatest, std::abs(number));
  };
  for (int i = 0; i < message.variables_size(); ++i) see(std::array{NumberOf(message, i)});
  for (const auto& clause : message.clauses()) see(clause.literals());
  for (const auto& constraint : message.xors()) see(constraint.literals());
  for (const auto& clause : message.soft_clauses()) see(clause.literals());
  for (const auto& relation : message.relations()) see(relation.scope().numbers());
  for (const auto& function : message.cost_functions()) see(function.scope().numbers());
  for (const auto& constraint : message.constraints())
    see(std::array{GreatestVariableNumber(constraint)});
  for (const auto& soft : message.soft_constraints()) see(std::array{GreatestVariableNumber(soft)});
  see(std::array{GreatestVariableNumber(message.minimize()),
                 GreatestVariableNumber(message.maximize())});
  for (const auto& weight : message.probabilities()) see(std::array{weight.literal().number()});
  see(message.projection().numbers());
  for (const auto& range : message.projection().ranges()) see(std::array{range.last()});
  return greatest;
}

absl::StatusOr<Names> ReadNames(const v1::Theory& message, Var count) {
  Names names;
  std::vector<bool> described(count);
  for (int i = 0; i < message.variables_size(); ++i) {
    const std::string field = absl::StrCat("variables[", i, "]");
    const absl::StatusOr<Var> var = ReadNumber(NumberOf(message, i), count);
    RETURN_IF_ERROR(Within(field, var.status()));
    if (described[*var]) return Invalid(field, ": variable ", *var + 1, " is described twice");
    described[*var] = true;
    const std::string& name = message.variables(i).name();
    if (name.size() > Names::kMaxBytes)
      return Invalid(field, ": a name may have ", Names::kMaxBytes, " bytes at most");
    if (!name.empty()) names.Add(*var, name);
  }
  return names;
}

// Calls `add(constraint, lits)` for each. `network` is null, or has the variables' domains.
template <typename Constraints, typename Add>
absl::Status ReadConstraints(const Constraints& constraints, const char* field, Var count,
                             const Network* network, const Add& add) {
  std::vector<Lit> lits;
  for (int i = 0; i < constraints.size(); ++i) {
    lits.clear();
    for (const int64_t number : constraints[i].literals()) {
      absl::StatusOr<Var> var = ReadNumber(std::abs(number), count);
      if (var.ok() && network != nullptr && network->size_of(*var) != 2) {
        var = Invalid("variable ", *var + 1, " is not two-valued; use a relation");
      }
      if (!var.ok()) return Within(absl::StrCat(field, "[", i, "]"), var.status());
      lits.emplace_back(*var, number > 0);
    }
    add(constraints[i], lits);
  }
  return absl::OkStatus();
}

// Into a network if there is one, and else into the theory.
absl::Status ReadBoolean(const v1::Theory& message, Var count, Network* network, Theory& theory,
                         Origins& origins) {
  Formula& formula = network != nullptr ? network->boolean : theory.formula;
  formula.num_vars = count;
  const auto add_clause = [&](const auto&, std::vector<Lit>& lits) {
    AddWrittenClause(lits, /*line=*/0, formula, origins.hard);
  };
  const auto add_xor = [&](const auto&, std::vector<Lit>& lits) {
    AddWrittenXor(lits, /*line=*/0, formula, origins.hard);
  };
  RETURN_IF_ERROR(ReadConstraints(message.clauses(), "clauses", count, network, add_clause));
  RETURN_IF_ERROR(ReadConstraints(message.xors(), "xors", count, network, add_xor));
  const auto kept = [&] {
    return network != nullptr ? network->cost_functions.size() : theory.soft_clauses.size();
  };
  const auto add_soft = [&](const v1::SoftClause& soft, std::vector<Lit>& lits) {
    const size_t before = kept();
    if (network == nullptr) {
      theory.AddSoftClause(lits, soft.weight());
    } else if (const auto clause = NormalizeClause(lits)) {
      network->cost_functions.push_back(AsCostFunction(*clause, soft.weight()));
    }
    origins.soft.AddNext(Origin::Part::kSoftClause, before, kept());
  };
  RETURN_IF_ERROR(
      ReadConstraints(message.soft_clauses(), "soft_clauses", count, network, add_soft));
  return CheckSoftWeights(theory);
}

absl::StatusOr<Theory> ReadAsNetwork(const v1::Theory& message, Var count, const Names& names,
                                     const ReadLimits& limits, const Theory* base,
                                     Origins& origins) {
  const Network* below = base != nullptr && base->network ? &*base->network : nullptr;
  ASSIGN_OR_RETURN(Network network, ReadNetwork(message, count, names, limits, below));
  Theory scope{.network = Network{.domains = network.domains, .num_visible = count},
               .names = names};
  RETURN_IF_ERROR(ReadBoolean(message, count, &network, scope, origins));
  ASSIGN_OR_RETURN(const int scale, ReadExpressions(message, scope, limits, network));
  origins.hard.AddEach(Origin::Part::kRelation, network.relations.size());
  origins.hard.AddEach(Origin::Part::kConstraint, network.constraints.size());
  origins.soft.AddEach(Origin::Part::kSoftConstraint, network.soft_constraints.size());
  const int64_t factor = UnitsPerOne(scale - message.cost_scale());
  RETURN_IF_ERROR(RescalePenalties(network, message.has_maximize() ? -factor : factor));
  ASSIGN_OR_RETURN(Theory theory,
                   Encode(std::move(network), {.max_variables = limits.max_variables,
                                               .max_table_cells = limits.max_table_cells}));
  theory.weighted |= !message.soft_clauses().empty();
  theory.cost_scale = scale;
  theory.maximize = message.has_maximize();
  return theory;
}

// Protobuf names the field that is wrong, but gives no place for a fault of syntax.
absl::Status JsonError(const std::string& text, const std::string& complaint) {
  try {
    const auto keep_nothing = [](int, nlohmann::json::parse_event_t, nlohmann::json&) {
      Poll();
      return false;
    };
    const nlohmann::json discarded = nlohmann::json::parse(text, keep_nothing);
  } catch (const nlohmann::json::parse_error& error) {
    const std::string_view before =
        std::string_view(text).substr(0, std::min(error.byte, text.size()) - 1);
    return Invalid("line ", 1 + std::ranges::count(before, '\n'), ", column ",
                   before.size() - before.rfind('\n'), ": the JSON is malformed or cut short here");
  } catch (const nlohmann::json::out_of_range&) {
    return Invalid("a number in the JSON is too large");
  }
  return Invalid("not a Theory message: ", Quoted(complaint));
}

// Protobuf's parser takes hundreds of bytes for each bracket that is open.
absl::Status CheckJsonNesting(std::string_view text, size_t max_nesting) {
  size_t depth = 0;
  size_t objects = 0;
  char quote = 0;  // it takes both kinds
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quote != 0) {
      if (c == '\\') ++i;
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == ']' || c == '}') {
      depth -= depth > 0 ? 1 : 0;
      objects -= c == '}' && objects > 0 ? 1 : 0;
    } else if (c == '{' && ++objects > kMostMessageDepth) {
      return absl::ResourceExhaustedError(
          absl::StrCat("line ", 1 + std::ranges::count(text.substr(0, i), '\n'),
                       ": objects are nested more than ", kMostMessageDepth,
                       " deep, which is Protobuf's limit; write the expression as text"));
    } else if ((c == '[' || c == '{') && ++depth > max_nesting) {
      return absl::ResourceExhaustedError(
          absl::StrCat("line ", 1 + std::ranges::count(text.substr(0, i), '\n'),
                       ": brackets are nested more than ", max_nesting,
                       " deep; raise the server's --max-nesting"));
    }
  }
  return absl::OkStatus();
}

// As JsonStringToMessage, which cannot be interrupted.
absl::Status ParseJson(std::string text, v1::Theory& message) {
  namespace protobuf = google::protobuf;
  constexpr char kUrlPrefix[] = "type.googleapis.com";
  if (text.size() > INT32_MAX) return Invalid("JSON may have 2 GiB at most");
  std::string binary;
  {
    const std::unique_ptr<protobuf::util::TypeResolver> resolver(
        protobuf::util::NewTypeResolverForDescriptorPool(
            kUrlPrefix, protobuf::DescriptorPool::generated_pool()));
    protobuf::io::ArrayInputStream whole(text.data(), static_cast<int>(text.size()));
    PolledInput input(whole);
    protobuf::io::StringOutputStream output(&binary);
    const Uninterrupted uninterrupted;  // its destructors write, and so allocate
    const auto converted = protobuf::util::JsonToBinaryStream(
        resolver.get(), absl::StrCat(kUrlPrefix, "/", message.GetTypeName()), &input, &output);
    input.ThrowIfCut();
    if (!converted.ok()) return JsonError(text, std::string(converted.message()));
  }
  std::string().swap(text);
  protobuf::io::ArrayInputStream whole(binary.data(), static_cast<int>(binary.size()));
  PolledInput input(whole);
  const bool parsed = message.ParseFromZeroCopyStream(&input);
  input.ThrowIfCut();
  return parsed ? absl::OkStatus() : Invalid("not a Theory message: it is nested too deeply");
}

}  // namespace

absl::StatusOr<Theory> ReadStructured(const v1::Theory& message, const ReadLimits& limits,
                                      const Theory* base) {
  int64_t count = message.has_variable_count() ? message.variable_count() : GreatestNumber(message);
  RETURN_IF_ERROR(CheckCostScale(message.cost_scale()));
  if (count < 0) return Invalid("variable_count is negative");
  if (base != nullptr) count = std::max<int64_t>(count, base->num_visible());
  if (count > limits.max_variables) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the theory has ", count, " variables, and the limit is ",
                     limits.max_variables, "; raise the server's --max-variables"));
  }
  ASSIGN_OR_RETURN(Names names, ReadNames(message, count));
  if (base != nullptr) {
    ASSIGN_OR_RETURN(names, ExtendNames(*base, names, count));
  }

  Theory theory;
  Origins origins;
  if (IsNetwork(message)) {
    ASSIGN_OR_RETURN(theory, ReadAsNetwork(message, count, names, limits, base, origins));
  } else {
    RETURN_IF_ERROR(ReadBoolean(message, count, nullptr, theory, origins));
    theory.cost_scale = message.cost_scale();
  }
  if (!theory.weighted) theory.cost_scale = 0;
  SetOrigins(std::move(origins), theory);

  theory.names = std::move(names);
  if (message.has_projection()) {
    Meter meter;
    absl::StatusOr<std::vector<Var>> vars =
        ReadVariables(message.projection(), theory, meter, base).Finish();
    RETURN_IF_ERROR(Within("projection", vars.status()));
    theory.projection = *std::move(vars);
  }
  ASSIGN_OR_RETURN(theory.metadata.weights, ReadOwnWeights(message, theory));
  return theory;
}

absl::Status CheckNextDocument(size_t count, const std::string& filename) {
  constexpr size_t kMostDocuments = 10'000;
  if (count > kMostDocuments)
    return Invalid("a model may lie in ", kMostDocuments, " files at most");
  if (filename.size() > Names::kMaxBytes)
    return Invalid("a filename may have ", Names::kMaxBytes, " bytes at most");
  return absl::OkStatus();
}

absl::StatusOr<Loaded> ReadDocuments(std::vector<InputFile> files, v1::Format format,
                                     const TreeOptions& tree, const ReadLimits& limits,
                                     const Theory* base) {
  const std::string filename = files[0].filename;
  std::optional<Format> given;
  if (format != v1::FORMAT_UNSPECIFIED) {
    const auto* found = std::ranges::find(kFormats, format, &std::pair<Format, v1::Format>::second);
    if (found == std::end(kFormats)) return Invalid("this release has no format number ", format);
    given = found->first;
  }
  ASSIGN_OR_RETURN(Reading reading, ReadFiles(std::move(files), {given, base, tree}, limits));
  if (reading.format == Format::kJson) {
    const std::string place = filename.empty() ? "the JSON" : Quoted(filename);
    RETURN_IF_ERROR(Within(place, CheckJsonNesting(reading.json, limits.max_nesting)));
    v1::Theory message;
    RETURN_IF_ERROR(Within(place, ParseJson(std::move(reading.json), message)));
    absl::StatusOr<Theory> theory = ReadStructured(message, limits, base);
    RETURN_IF_ERROR(Within(place, theory.status()));
    reading.theory = *std::move(theory);
  }
  return Loaded{std::move(reading.theory), {filename, reading.format, std::move(reading.warnings)}};
}

v1::Format ToProto(std::optional<Format> format) {
  if (!format) return v1::FORMAT_UNSPECIFIED;
  return std::ranges::find(kFormats, *format, &std::pair<Format, v1::Format>::first)->second;
}

}  // namespace modelstream
