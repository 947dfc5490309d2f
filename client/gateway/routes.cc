#include "client/gateway/routes.h"

#include <algorithm>
#include <initializer_list>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/quoting.h"
#include "client/gateway/form.h"
#include "client/gateway/openapi.h"
#include "client/gateway/origins.h"
#include "client/gateway/page_files.h"
#include "client/gateway/queries.h"
#include "client/gateway/uploads.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

constexpr std::pair<const char*, const char*> kCommonHeaders[] = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy", "default-src 'self'; img-src 'self' data:"},
    {"X-Content-Type-Options", "nosniff"},
    {"X-Frame-Options", "DENY"}};

constexpr std::pair<const char*, const char*> kPageTypes[] = {
    {".html", "text/html; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".mjs", "text/javascript; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".svg", "image/svg+xml"},
    {".png", "image/png"},
    {".json", kJsonType}};

absl::Status NoSuchPath(const Request& request) {
  return absl::NotFoundError("there is nothing at " + cli::JsonString(request.path.substr(0, 200)) +
                             "; /openapi.json lists the paths");
}

absl::Status CheckMethod(Exchange& exchange, std::initializer_list<absl::string_view> methods) {
  if (std::ranges::count(methods, absl::string_view(exchange.request().method)) > 0) {
    return absl::OkStatus();
  }
  const std::string allowed = absl::StrJoin(methods, ", ");
  exchange.AddHeader("Allow", allowed);
  return WithHttpCode(405, absl::UnimplementedError("the methods for this path are " + allowed));
}

absl::Status SendPageFile(Exchange& exchange) {
  const std::string& path = exchange.request().path;
  const std::string wanted = path == "/" ? "/page/index.html" : path;
  for (const PageFile& file : PageFiles()) {
    if (wanted != absl::StrCat("/page/", std::string(file.name))) continue;
    RETURN_IF_ERROR(CheckMethod(exchange, {"GET", "HEAD"}));
    const auto* type = std::ranges::find_if(
        kPageTypes, [&wanted](const auto& each) { return wanted.ends_with(each.first); });
    return exchange.Respond(200, type == std::end(kPageTypes) ? kTextType : type->second,
                            file.content);
  }
  return NoSuchPath(exchange.request());
}

absl::Status AnswerPreflight(Exchange& exchange) {
  exchange.AddHeader("Access-Control-Allow-Methods", "GET, POST, DELETE");
  exchange.AddHeader("Access-Control-Allow-Headers", "Authorization, Content-Type");
  exchange.AddHeader("Access-Control-Max-Age", "600");
  return exchange.Respond(200, "", "");
}

absl::Status ReportHealth(Call& call) {
  RETURN_IF_ERROR(CheckMethod(call.exchange, {"GET", "HEAD"}));
  RETURN_IF_ERROR(call.client.CheckHealth(&call.cancellation));
  return call.exchange.Respond(200, kJsonType, "{\"status\":\"serving\"}\n");
}

absl::Status OnSessions(Call& call) {
  RETURN_IF_ERROR(CheckMethod(call.exchange, {"GET", "POST"}));
  if (call.exchange.request().method == "POST") return CreateSession(call);
  ASSIGN_OR_RETURN(const Fields fields, DecodeFields(call.exchange.request().query));
  RETURN_IF_ERROR(CheckNoneLeft(fields));
  ASSIGN_OR_RETURN(auto sessions, call.client.ListSessions(&call.cancellation));
  v1::ListSessionsResponse list;
  for (v1::Session& session : sessions) list.mutable_sessions()->Add(std::move(session));
  return ReplyWithMessage(call.exchange, list);
}

absl::Status OnSession(Call& call, const std::string& name) {
  RETURN_IF_ERROR(CheckMethod(call.exchange, {"GET", "DELETE"}));
  ASSIGN_OR_RETURN(Fields fields, DecodeFields(call.exchange.request().query));
  if (call.exchange.request().method == "DELETE") {
    RETURN_IF_ERROR(CheckNoneLeft(fields));
    RETURN_IF_ERROR(call.client.DeleteSession(name, &call.cancellation));
    return call.exchange.Respond(200, kJsonType, "{}\n");
  }
  ASSIGN_OR_RETURN(const bool features, TakeSwitch(fields, "features"));
  RETURN_IF_ERROR(CheckNoneLeft(fields));
  v1::GetSessionRequest request;
  request.set_name(name);
  request.set_include_features(features);
  ASSIGN_OR_RETURN(const v1::Session session, call.client.GetSession(request, &call.cancellation));
  return ReplyWithMessage(call.exchange, session);
}

absl::Status OnApi(Call& call) {
  const Request& request = call.exchange.request();
  const std::vector<std::string> words = absl::StrSplit(request.path, '/', absl::SkipEmpty());
  if (words.size() < 2 || words[1] != "sessions") return NoSuchPath(request);
  if (words.size() == 2) return OnSessions(call);
  const std::string session = "sessions/" + cli::ValidUtf8(words[2]);
  if (words.size() == 3) return OnSession(call, session);
  const std::vector<std::string> query(words.begin() + 3, words.end());
  const auto command = std::ranges::find(cli::RemoteCommands(), query, &cli::RemoteCommand::words);
  if (command == cli::RemoteCommands().end() || command->command == cli::Command::kLoad) {
    return NoSuchPath(request);
  }
  RETURN_IF_ERROR(CheckMethod(call.exchange, {"GET", "POST"}));
  return RunQuery(call, *command, session);
}

// Any other kind of credentials is meant for a proxy.
absl::StatusOr<std::string> TokenOf(const Request& request) {
  constexpr absl::string_view kScheme = "bearer";
  const std::string header = request.Header("authorization");
  if (!absl::StartsWithIgnoreCase(header, kScheme)) return "";
  std::string token(absl::StripAsciiWhitespace(absl::string_view(header).substr(kScheme.size())));
  if (!token.empty() && std::ranges::all_of(token, absl::ascii_isgraph)) return token;
  return absl::UnauthenticatedError("expected the header Authorization: Bearer TOKEN");
}

absl::Status CheckAndServe(const Gateway& gateway, Exchange& exchange,
                           client::Cancellation& cancellation) {
  const Request& request = exchange.request();
  RETURN_IF_ERROR(CheckHost(request, gateway.options, gateway.is_loopback));
  // Any site may link to the page.
  if (request.path == "/" || request.path.starts_with("/page/")) return SendPageFile(exchange);
  RETURN_IF_ERROR(CheckOrigin(exchange, gateway.options));
  if (request.method == "OPTIONS") return AnswerPreflight(exchange);
  if (request.path == "/openapi.json" || request.path == "/v1/openapi.json") {
    RETURN_IF_ERROR(CheckMethod(exchange, {"GET", "HEAD"}));
    return exchange.Respond(200, kJsonType, OpenApi());
  }
  const bool is_health = request.path == "/healthz";
  if (!is_health && !request.path.starts_with("/v1/")) return NoSuchPath(request);
  ASSIGN_OR_RETURN(const std::string token, is_health ? std::string() : TokenOf(request));
  ASSIGN_OR_RETURN(const auto client, gateway.clients.For(token));
  Call call = {exchange, gateway.options, *client, cancellation};
  absl::Status status = is_health ? ReportHealth(call) : OnApi(call);
  if (absl::IsUnavailable(status)) gateway.clients.NoteUnavailable();
  return status;
}

}  // namespace

void Route(const Gateway& gateway, Exchange& exchange, client::Cancellation& cancellation) {
  for (const auto& [name, value] : kCommonHeaders) exchange.AddHeader(name, value);
  const absl::Status status = CheckAndServe(gateway, exchange, cancellation);
  if (!status.ok() && !exchange.has_begun()) ReplyWithError(exchange, status);
}

}  // namespace modelstream::gateway
