#include "modelstream/row_stream.h"

#include <bit>
#include <utility>

#include "modelstream/domains.h"
#include "modelstream/internal/headers.h"
#include "modelstream/internal/source.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::client {
namespace {

absl::Status Broken(const std::string& how) {
  return absl::DataLossError("the server broke the stream's protocol: " + how);
}

void PadNames(v1::VariableList& variables) {
  while (variables.names_size() < variables.numbers_size()) variables.add_names();
}

absl::Status Append(const v1::VariableList& more, v1::Header& header) {
  v1::VariableList& variables = *header.mutable_variables();
  if (more.numbers_size() > int64_t{header.variable_count()} - variables.numbers_size()) {
    return Broken("more variables than the header announced");
  }
  if (more.names_size() != 0 && more.names_size() != more.numbers_size()) {
    return Broken("names that do not match the variables");
  }
  if (more.domains_size() != (header.has_domains() ? more.numbers_size() : 0)) {
    return Broken("domains that do not match the variables");
  }
  // Each run leaves out its names if it has none, whatever the other runs do.
  if (more.names_size() != 0) PadNames(variables);
  variables.MergeFrom(more);
  if (variables.names_size() != 0) PadNames(variables);
  return absl::OkStatus();
}

bool IsWellFormed(const v1::Domain& domain) {
  if (!domain.has_range()) return domain.integers().empty() != domain.symbols().empty();
  return domain.integers().empty() && domain.symbols().empty() &&
         domain.range().min() <= domain.range().max() && SizeOf(domain) - 1 <= INT64_MAX;
}

absl::Status CheckScale(int scale) {
  return scale >= 0 && scale <= 18 ? absl::OkStatus() : Broken("a scale of costs past 0..18");
}

absl::Status CheckRowSize(const v1::Header& header) {
  int64_t bits = header.has_domains() ? 0 : header.variable_count();
  for (const v1::Domain& domain : header.variables().domains()) {
    if (!IsWellFormed(domain)) return Broken("a malformed domain");
    bits += std::bit_width(SizeOf(domain) - 1);
  }
  if (header.row_bytes() == (bits + 7) / 8) return absl::OkStatus();
  return Broken("a row size that does not fit the variables");
}

}  // namespace

RowStream::RowStream(std::unique_ptr<internal::Source> source, std::string cursor)
    : source_(std::move(source)), cursor_(std::move(cursor)) {}

RowStream::RowStream(RowStream&& other) noexcept = default;
RowStream& RowStream::operator=(RowStream&& other) noexcept = default;
RowStream::~RowStream() = default;

std::optional<std::string> RowStream::cursor() const {
  if (cursor_.empty() && rows_ > 0) return std::nullopt;
  return cursor_;
}

absl::StatusOr<RowStream::Event> RowStream::Next() {
  if (latest_.ok() && *latest_ != Event::kSummary) latest_ = Advance();
  return latest_;
}

absl::StatusOr<RowStream::Event> RowStream::Advance() {
  while (true) {
    while (source_->Read(message_)) {
      ASSIGN_OR_RETURN(const std::optional<Event> event, Accept());
      if (!event.has_value()) continue;
      if (has_header_) source_->RevisePlan(*header_.mutable_plan());
      return *event;
    }
    RETURN_IF_ERROR(Resume());
  }
}

absl::StatusOr<std::optional<RowStream::Event>> RowStream::Accept() {
  switch (message_.event_case()) {
    case v1::EnumerateResponse::kHeader: {
      if (call_has_header_ || arriving_.has_value()) return Broken("a second header");
      arriving_ = std::move(*message_.mutable_header());
      v1::VariableList first;
      first.Swap(arriving_->mutable_variables());
      return AddVariables(first);
    }
    case v1::EnumerateResponse::kMoreVariables:
      if (!arriving_.has_value()) return Broken("variables outside the header");
      return AddVariables(message_.more_variables());
    case v1::EnumerateResponse::kBatch:
      RETURN_IF_ERROR(AcceptBatch());
      return Event::kBatch;
    case v1::EnumerateResponse::kProgress:
      RETURN_IF_ERROR(CheckScale(progress().cost_scale()));
      return Event::kProgress;
    case v1::EnumerateResponse::kSummary:
      RETURN_IF_ERROR(AcceptSummary());
      return Event::kSummary;
    default:  // An event from a newer server.
      return std::nullopt;
  }
}

absl::StatusOr<std::optional<RowStream::Event>> RowStream::AddVariables(
    const v1::VariableList& more) {
  RETURN_IF_ERROR(Append(more, *arriving_));
  if (arriving_->variables().numbers_size() < arriving_->variable_count()) return std::nullopt;
  v1::Header whole = *std::exchange(arriving_, std::nullopt);
  RETURN_IF_ERROR(CheckRowSize(whole));
  RETURN_IF_ERROR(CheckScale(whole.cost_scale()));
  call_has_header_ = true;
  if (std::exchange(has_header_, true)) {
    RETURN_IF_ERROR(internal::JoinHeaders(whole, header_));
    return std::nullopt;
  }
  header_ = std::move(whole);
  return Event::kHeader;
}

absl::Status RowStream::Resume() {
  absl::Status failure = source_->Finish();
  if (failure.ok()) {
    failure = absl::DataLossError("the stream ended without a summary, so rows may be missing");
  }
  // Starting from the beginning would repeat rows.
  if (!cursor().has_value()) return failure;
  arriving_.reset();
  call_has_header_ = false;
  call_rows_ = 0;
  return source_->Resume(std::move(failure), cursor_, rows_);
}

absl::Status RowStream::AcceptBatch() {
  if (!call_has_header_) return Broken("rows before the whole header");
  const int64_t count = batch().row_count();
  const int64_t packed = batch().clauses().empty() ? count : 0;
  if (count < 0 || count != packed + batch().clauses_size() ||
      std::cmp_not_equal(batch().packed_rows().size(), packed * header_.row_bytes()) ||
      batch().packed_free().size() != (header_.cubes() ? batch().packed_rows().size() : 0) ||
      batch().packed_costs_size() != (header_.ranked() ? count : 0)) {
    return Broken("a batch of the wrong size");
  }
  rows_ += count;
  call_rows_ += count;
  cursor_ = batch().cursor();
  return absl::OkStatus();
}

absl::Status RowStream::AcceptSummary() {
  if (summary().row_count() != call_rows_) return Broken("a summary that miscounts the rows");
  message_.mutable_summary()->set_row_count(rows_);
  cursor_ = summary().cursor();
  // Lets the call end, so that the server does not count it as cancelled. The summary has already
  // vouched for the rows, whatever the status.
  for (v1::EnumerateResponse rest; source_->Read(rest);) {
  }
  source_->Finish().IgnoreError();
  return absl::OkStatus();
}

}  // namespace modelstream::client
