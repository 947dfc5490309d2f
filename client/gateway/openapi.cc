#include "client/gateway/openapi.h"

#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/remote_command.h"
#include "client/gateway/openapi_frame.h"
#include "client/gateway/replies.h"

namespace modelstream::gateway {
namespace {

using cli::RemoteCommand;
using cli::RemoteOption;
using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

Json Member(const std::string& key, Json value) {
  Json object;
  object[key] = std::move(value);
  return object;
}

Json Reference(const std::string& component) { return Member("$ref", "#/components/" + component); }

Json ArrayOf(Json items) {
  Json schema = Member("type", "array");
  schema["items"] = std::move(items);
  return schema;
}

Json SchemaOf(const RemoteOption& option) {
  const std::string& type = option.type;
  const bool is_integer = type == "K" || type == "N" || type == "S";
  const bool is_number = type == "SECONDS" || type == "HOURS";
  Json schema = Member("type", type.empty() ? "boolean"
                               : is_integer ? "integer"
                               : is_number  ? "number"
                                            : "string");
  if (type.find('|') != std::string::npos) {
    schema["enum"] = static_cast<std::vector<std::string>>(absl::StrSplit(type, '|'));
    schema["default"] = "jsonl";
  }
  return option.repeats ? ArrayOf(std::move(schema)) : schema;
}

void AddParameters(const std::vector<RemoteOption>& options, Json& operation) {
  for (const RemoteOption& option : options) {
    Json parameter = Member("name", option.name);
    parameter["in"] = "query";
    parameter["description"] = option.help;
    parameter["required"] = option.required;
    parameter["schema"] = SchemaOf(option);
    operation["parameters"].push_back(std::move(parameter));
  }
}

Json FormOf(const std::vector<RemoteOption>& options) {
  Json form = Member("type", "object");
  for (const RemoteOption& option : options) {
    Json& property = form["properties"][option.name] = SchemaOf(option);
    property["description"] = option.help;
    if (option.required) form["required"].push_back(option.name);
  }
  Json content;
  for (const char* type : {"application/x-www-form-urlencoded", "multipart/form-data"}) {
    content[type]["schema"] = form;
  }
  return Member("content", std::move(content));
}

const char* ResponseOf(cli::Command command) {
  switch (command) {
    case cli::Command::kEnumerate:
      return "responses/Stream";
    case cli::Command::kCount:
      return "responses/Count";
    case cli::Command::kSplit:
      return "responses/Cursors";
    case cli::Command::kInspect:
      return "responses/Analysis";
    default:
      return "responses/Assignment";
  }
}

Json PathOf(const RemoteCommand& command) {
  std::vector<RemoteOption> options = command.options;
  if (command.command == cli::Command::kEnumerate) {
    options.push_back({"cursors", "", R"(With jsonl: a line {"cursor": ...} after each batch)"});
  }
  Json operation = Member("summary", command.purpose);
  operation["responses"]["200"] = Reference(ResponseOf(command.command));
  operation["responses"]["default"] = Reference("responses/Error");
  Json path;
  path["parameters"].push_back(Reference("parameters/id"));
  const std::string name = absl::StrJoin(command.words, "_");
  path["get"] = operation;
  path["get"]["operationId"] = name;
  AddParameters(options, path["get"]);
  path["post"] = operation;
  path["post"]["operationId"] = name + "_by_form";
  path["post"]["requestBody"] = FormOf(options);
  return path;
}

// As Protobuf's JSON form writes it. The messages that it refers to are added to `wanted`.
Json SchemaOf(const FieldDescriptor& field, std::vector<const Descriptor*>& wanted) {
  const Descriptor* const message = field.message_type();
  if (message != nullptr && message->file()->package() != "google.protobuf") {
    wanted.push_back(message);
    return Reference("schemas/" + message->name());
  }
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_BOOL) return Member("type", "boolean");
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_INT32) return Member("type", "integer");
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) return Member("type", "number");
  Json schema = Member("type", "string");
  for (int i = 0; field.enum_type() != nullptr && i < field.enum_type()->value_count(); ++i) {
    schema["enum"].push_back(field.enum_type()->value(i)->name());
  }
  return schema;
}

void AddMessages(const Descriptor* first, Json& schemas) {
  for (std::vector<const Descriptor*> wanted = {first}; !wanted.empty();) {
    const Descriptor& message = *wanted.back();
    wanted.pop_back();
    if (schemas.contains(message.name())) continue;
    Json schema = Member("type", "object");
    for (int i = 0; i < message.field_count(); ++i) {
      const FieldDescriptor& field = *message.field(i);
      Json one = SchemaOf(field, wanted);
      schema["properties"][field.name()] = field.is_repeated() ? ArrayOf(std::move(one)) : one;
    }
    schemas[message.name()] = std::move(schema);
  }
}

}  // namespace

std::string OpenApi() {
  Json document = Json::parse(std::string(kOpenApiFrame));
  document["info"]["version"] = MODELSTREAM_VERSION;
  Json& paths = document["paths"];
  for (const RemoteCommand& command : cli::RemoteCommands()) {
    if (command.command == cli::Command::kLoad) {
      AddParameters(command.options, paths["/v1/sessions"]["post"]);
    } else {
      paths["/v1/sessions/{id}/" + absl::StrJoin(command.words, "/")] = PathOf(command);
    }
  }
  AddMessages(v1::ListSessionsResponse::descriptor(), document["components"]["schemas"]);
  return document.dump(1) + "\n";
}

}  // namespace modelstream::gateway
