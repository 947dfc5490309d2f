#include "client/gateway/uploads.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/quoting.h"
#include "client/gateway/form.h"
#include "client/gateway/multipart.h"
#include "modelstream/internal/file.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

using client::Cancellation;
using client::internal::File;
using client::internal::SystemError;
using client::internal::WriteAll;

// Each takes two descriptors.
constexpr size_t kMostParts = 256;
constexpr int64_t kLongestLoadOption = 16 << 10;

struct LoadRequest {
  client::LoadOptions options;
  bool compile = false;
};

absl::StatusOr<LoadRequest> LoadRequestOf(Fields fields) {
  ASSIGN_OR_RETURN(const auto filename, TakeField(fields, "filename"));
  const auto load =
      std::ranges::find(cli::RemoteCommands(), cli::Command::kLoad, &cli::RemoteCommand::command);
  ASSIGN_OR_RETURN(const cli::Options options, cli::ParseRemoteCommand(*load, fields));
  return LoadRequest{
      {.filename = filename.has_value() ? cli::ValidUtf8(filename->value.value_or("")) : "",
       .format = options.input_format,
       .base = options.base_session,
       .fault_tree = options.fault_tree},
      options.compile};
}

// Fails only if the body does: a write fails once the load has, and the load says why.
absl::Status CopyBody(Call& call, std::string_view bytes, int fd) {
  while (!bytes.empty() && WriteAll(fd, bytes, "a pipe").ok()) {
    ASSIGN_OR_RETURN(bytes, call.exchange.ReadBody(call.options.max_file_bytes));
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Session> LoadBody(Call& call, const client::LoadOptions& options) {
  ASSIGN_OR_RETURN(const std::string_view first,
                   call.exchange.ReadBody(call.options.max_file_bytes));
  if (first.empty()) {
    return absl::InvalidArgumentError(
        "the body is empty; send the theory's file, as with curl --data-binary @FILE");
  }
  std::array<int, 2> ends;
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return SystemError("cannot make a pipe");
  File reading(ends[0]);
  File writing(ends[1]);
  Cancellation stop;
  const Cancellation::Subscription subscription(&call.cancellation, [&stop] { stop.Cancel(); });
  absl::StatusOr<v1::Session> session;
  std::jthread loader([&] {
    const File input = std::move(reading);
    session = call.client.Load(input.fd(), options, &stop);
  });
  absl::Status body = CopyBody(call, first, writing.fd());
  // Closing the pipe after a failure would pass off a part as the whole.
  if (body.ok()) {
    writing = File();
  } else {
    stop.Cancel();
  }
  loader.join();
  if (!body.ok()) return body;
  return session;
}

absl::StatusOr<File> SpoolPart(MultipartReader& reader) {
  ASSIGN_OR_RETURN(File file, client::internal::OpenScratch());
  for (bool more = true; more;) {
    ASSIGN_OR_RETURN(const std::string bytes, reader.Read());
    RETURN_IF_ERROR(WriteAll(file.fd(), bytes, "a temporary file"));
    more = !bytes.empty();
  }
  if (lseek(file.fd(), 0, SEEK_SET) != 0) return SystemError("cannot read a temporary file");
  return file;
}

struct FormFiles {
  std::vector<File> owners;
  std::vector<client::InputFile> inputs;
};

// The parts without a filename are options.
absl::StatusOr<FormFiles> ReadFormFiles(Call& call, Fields& fields) {
  MultipartReader reader(call.exchange, call.options.max_file_bytes);
  FormFiles files;
  for (size_t parts = 0;; ++parts) {
    ASSIGN_OR_RETURN(const auto part, reader.Next());
    if (!part.has_value()) break;
    if (parts == kMostParts) {
      return absl::InvalidArgumentError(absl::StrCat("a form may have ", kMostParts, " parts"));
    }
    if (part->filename.has_value()) {
      ASSIGN_OR_RETURN(files.owners.emplace_back(), SpoolPart(reader));
      files.inputs.push_back({files.owners.back().fd(), cli::ValidUtf8(*part->filename)});
    } else {
      ASSIGN_OR_RETURN(std::string value, reader.ReadAll(kLongestLoadOption));
      fields.push_back({part->name, std::move(value)});
    }
  }
  if (!files.inputs.empty()) return files;
  return absl::InvalidArgumentError("the form has no file; send one as with curl -F file=@FILE");
}

absl::StatusOr<v1::Session> LoadFormFiles(Call& call, const FormFiles& files,
                                          client::LoadOptions options) {
  if (options.filename.empty()) options.filename = files.inputs[0].filename;
  options.more_files.assign(files.inputs.begin() + 1, files.inputs.end());
  return call.client.Load(files.inputs[0].fd, options, &call.cancellation);
}

absl::Status HandOver(Call& call, const v1::Session& session, bool compile) {
  if (compile) RETURN_IF_ERROR(call.client.Compile(session.name(), &call.cancellation));
  if (call.cancellation.cancelled()) return absl::CancelledError("cancelled");
  call.exchange.AddHeader("Location", "/v1/" + cli::Printable(session.name()));
  return ReplyWithMessage(call.exchange, session);
}

}  // namespace

absl::Status CreateSession(Call& call) {
  ASSIGN_OR_RETURN(Fields fields, DecodeFields(call.exchange.request().query));
  FormFiles files;
  if (IsMultipart(call.exchange.request())) {
    ASSIGN_OR_RETURN(files, ReadFormFiles(call, fields));
  }
  ASSIGN_OR_RETURN(const LoadRequest request, LoadRequestOf(std::move(fields)));
  ASSIGN_OR_RETURN(const v1::Session session, files.inputs.empty()
                                                  ? LoadBody(call, request.options)
                                                  : LoadFormFiles(call, files, request.options));
  absl::Status status = HandOver(call, session, request.compile);
  if (!status.ok()) call.client.DeleteSession(session.name()).IgnoreError();
  return status;
}

}  // namespace modelstream::gateway
