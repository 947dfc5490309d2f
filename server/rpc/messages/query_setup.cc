#include "server/rpc/messages/query_setup.h"

#include "absl/strings/str_cat.h"
#include "server/formats/compression.h"

namespace modelstream {

Task<absl::StatusOr<Source>> QuerySetup::OpenFile(const v1::Document& file,
                                                  const char* field) const {
  constexpr size_t kPieceBytes = 1 << 16;
  constexpr size_t kShortFileBytes = 1 << 18;
  constexpr size_t kCopiedBytesPerStep = 16;
  constexpr size_t kDecodedBytesPerStep = 4;
  const std::string& given = file.has_text() ? file.text() : file.data();
  std::string bytes;
  bytes.reserve(given.size() + 1);  // the last line may lack its end
  while (bytes.size() < given.size()) {
    const size_t before = bytes.size();
    bytes.append(given, before, kPieceBytes);
    co_await Spend(meter, (bytes.size() - before) / kCopiedBytesPerStep);
  }
  const bool compressed = IsCompressed(bytes);
  const bool is_short = !compressed && bytes.size() <= kShortFileBytes;
  std::string filename = file.filename();
  if (filename.empty()) filename = field;
  const size_t max_bytes = options.max_request_bytes;
  std::function<absl::StatusOr<Source>(Meter&)> open = [bytes = std::move(bytes), filename,
                                                        max_bytes, compressed](Meter& own) mutable {
    absl::StatusOr<Source> source = Source::Open(std::move(bytes), filename, max_bytes);
    const size_t size = source.ok() ? source->text().size() : 0;
    own.Charge(size / kDecodedBytesPerStep + (compressed ? size : 0));
    return source;
  };
  absl::StatusOr<Source> source = co_await InOnePiece(is_short, std::move(open));
  if (!absl::IsResourceExhausted(source.status())) co_return source;
  co_return absl::ResourceExhaustedError(
      absl::StrCat(field, ": the file holds more than ", max_bytes,
                   " bytes; raise the server's --max-request-bytes"));
}

}  // namespace modelstream
