#include "client/gateway/form.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/cli/quoting.h"
#include "client/gateway/multipart.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

// Each costs a few hundred bytes to parse, however short it is.
constexpr size_t kMostFields = 100'000;

absl::Status AddField(cli::Field field, Fields& fields) {
  if (fields.size() == kMostFields) {
    return absl::InvalidArgumentError(absl::StrCat("a request may have ", kMostFields, " options"));
  }
  fields.push_back(std::move(field));
  return absl::OkStatus();
}

absl::StatusOr<std::string> PercentDecoded(absl::string_view text) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      decoded += text[i] == '+' ? ' ' : text[i];
      continue;
    }
    const absl::string_view digits = text.substr(i + 1, 2);
    unsigned char byte = 0;
    if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2) {
      return absl::InvalidArgumentError(absl::StrCat(
          "expected two hexadecimal digits after the % in ",
          cli::JsonString(std::string(text.substr(i, 20))), "; write the sign itself as %25"));
    }
    decoded += static_cast<char>(byte);
    i += 2;
  }
  return decoded;
}

absl::Status AddEncoded(const std::string& text, Fields& fields) {
  for (const absl::string_view pair : absl::StrSplit(text, '&', absl::SkipEmpty())) {
    const size_t equals = pair.find('=');
    cli::Field field;
    ASSIGN_OR_RETURN(field.name, PercentDecoded(pair.substr(0, equals)));
    if (equals != absl::string_view::npos) {
      ASSIGN_OR_RETURN(field.value, PercentDecoded(pair.substr(equals + 1)));
    }
    RETURN_IF_ERROR(AddField(std::move(field), fields));
  }
  return absl::OkStatus();
}

absl::Status AddParts(Exchange& exchange, int64_t limit, Fields& fields) {
  for (MultipartReader reader(exchange, limit);;) {
    ASSIGN_OR_RETURN(const auto part, reader.Next());
    if (!part.has_value()) return absl::OkStatus();
    ASSIGN_OR_RETURN(std::string value, reader.ReadAll(limit));
    RETURN_IF_ERROR(AddField({part->name, std::move(value)}, fields));
  }
}

absl::Status AddBody(Exchange& exchange, int64_t limit, Fields& fields) {
  const std::string type = exchange.request().Header("content-type");
  std::string body;
  while (true) {
    ASSIGN_OR_RETURN(const std::string_view bytes, exchange.ReadBody(limit));
    if (bytes.empty()) return AddEncoded(body, fields);
    if (!absl::StartsWithIgnoreCase(type, "application/x-www-form-urlencoded")) {
      return WithHttpCode(415, absl::InvalidArgumentError(
                                   "a query's body is a form: application/x-www-form-urlencoded "
                                   "or multipart/form-data"));
    }
    body += bytes;
  }
}

}  // namespace

absl::StatusOr<Fields> DecodeFields(const std::string& text) {
  Fields fields;
  RETURN_IF_ERROR(AddEncoded(text, fields));
  return fields;
}

absl::StatusOr<Fields> ReadFields(Exchange& exchange, int64_t limit) {
  ASSIGN_OR_RETURN(Fields fields, DecodeFields(exchange.request().query));
  RETURN_IF_ERROR(IsMultipart(exchange.request()) ? AddParts(exchange, limit, fields)
                                                  : AddBody(exchange, limit, fields));
  return fields;
}

absl::StatusOr<std::optional<cli::Field>> TakeField(Fields& fields, const std::string& name) {
  const auto found = std::ranges::find(fields, name, &cli::Field::name);
  if (found == fields.end()) return std::nullopt;
  if (std::ranges::count(fields, name, &cli::Field::name) > 1) {
    return absl::InvalidArgumentError(name + " is given more than once");
  }
  cli::Field field = std::move(*found);
  fields.erase(found);
  return field;
}

absl::StatusOr<bool> TakeSwitch(Fields& fields, const std::string& name) {
  ASSIGN_OR_RETURN(const auto field, TakeField(fields, name));
  return field.has_value() ? cli::IsOn(*field) : false;
}

absl::Status CheckNoneLeft(const Fields& fields) {
  if (fields.empty()) return absl::OkStatus();
  return absl::InvalidArgumentError("this request has no option " +
                                    cli::JsonString(fields[0].name.substr(0, 100)));
}

}  // namespace modelstream::gateway
