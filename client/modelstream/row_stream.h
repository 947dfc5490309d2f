// Reads one enumeration stream, and checks that it keeps the protocol.

#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::client {

namespace internal {
class Source;
}

// The server works only as fast as Next() is called, and destroying the stream cancels the call.
// Rows are always packed. Not thread-safe: stop it from another thread with a Cancellation.
class RowStream {
 public:
  enum class Event { kProgress, kHeader, kBatch, kSummary };

  // Made by a Client. `cursor` is the one that the request starts from.
  RowStream(std::unique_ptr<internal::Source> source, std::string cursor);
  RowStream(RowStream&& other) noexcept;
  RowStream& operator=(RowStream&& other) noexcept;
  ~RowStream();

  // Waits for the next event. The header comes once, before any batch, unless the stream times out
  // first. The stream ends with the summary or with an error, and later calls repeat that. A broken
  // protocol is DATA_LOSS.
  absl::StatusOr<Event> Next();

  // From kHeader on. It lists every reported variable, and has a name for each or for none. Where
  // several calls make up the stream, the plan becomes the weakest of theirs.
  const v1::Header& header() const { return header_; }

  // What the latest event carries, until the next one. A batch's sizes agree with the header. The
  // summary counts the rows of all calls; its steps and times leave out any call that broke.
  const v1::Progress& progress() const { return message_.progress(); }
  const v1::Batch& batch() const { return message_.batch(); }
  const v1::Summary& summary() const { return message_.summary(); }

  // Leaves exactly the rows that Next() has not delivered, also after an error. Empty stands for
  // the very beginning. Unset if no cursor fits, as can happen early in EnumerateInParts.
  std::optional<std::string> cursor() const;

 private:
  absl::StatusOr<Event> Advance();
  // Unset if the message is not one to deliver.
  absl::StatusOr<std::optional<Event>> Accept();
  absl::StatusOr<std::optional<Event>> AddVariables(const v1::VariableList& more);
  absl::Status Resume();
  absl::Status AcceptBatch();
  absl::Status AcceptSummary();

  std::unique_ptr<internal::Source> source_;
  v1::EnumerateResponse message_;
  v1::Header header_;
  bool has_header_ = false;
  int64_t rows_ = 0;
  // Of the current call: its header while that is incomplete, whether it is whole, and its rows.
  std::optional<v1::Header> arriving_;
  bool call_has_header_ = false;
  int64_t call_rows_ = 0;
  std::string cursor_;
  absl::StatusOr<Event> latest_ = Event::kProgress;
};

}  // namespace modelstream::client
