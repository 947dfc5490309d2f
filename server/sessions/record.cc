#include "server/sessions/record.h"

#include <algorithm>
#include <utility>

#include "server/sessions/envelope.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// Version 2 added the count of constraints, and the formats from kText on.
constexpr FileKind kRecordKind{"MSRECORD", 2};

// A format is stored as its place here.
constexpr std::optional<Format> kFormats[] = {
    std::nullopt,   Format::kDimacs,  Format::kWcnf, Format::kHypergraph,
    Format::kXcsp3, Format::kWcsp,    Format::kJson, Format::kText,
    Format::kOpb,   Format::kOpenPsa, Format::kUvl,  Format::kFeatureIde};

constexpr uint64_t Outline::*kCounts[] = {&Outline::variables,    &Outline::reported,
                                          &Outline::clauses,      &Outline::xors,
                                          &Outline::soft_clauses, &Outline::relations};

}  // namespace

std::string SerializeRecord(const SessionRecord& record) {
  const auto& [name, provenance, created, outline] = record.info;
  FileWriter out(kRecordKind);
  out.Hash(record.theory_checksum);
  out.Number(record.idle_expiry.count());
  out.Signed(std::chrono::nanoseconds(created.time_since_epoch()).count());
  out.Text(provenance.filename);
  out.Number(std::ranges::find(kFormats, provenance.format) - std::begin(kFormats));
  out.Number(provenance.warnings.size());
  for (const std::string& warning : provenance.warnings) out.Text(warning);
  out.Hash(outline.digest);
  for (const auto count : kCounts) out.Number(outline.*count);
  out.Flag(outline.has_domains);
  out.Number(outline.constraints);
  return std::move(out).Finish();
}

absl::StatusOr<SessionRecord> ParseRecord(std::string_view file) {
  ASSIGN_OR_RETURN(FileReader in, FileReader::Open(file, kRecordKind));
  SessionRecord record;
  auto& [name, provenance, created, outline] = record.info;
  record.theory_checksum = in.Hash();
  record.idle_expiry = std::chrono::seconds(in.Below(INT32_MAX));
  created = WallClock::time_point(std::chrono::nanoseconds(in.Signed()));
  provenance.filename = in.Text();
  provenance.format = kFormats[in.Below(std::size(kFormats))];
  provenance.warnings.resize(in.Count());
  for (std::string& warning : provenance.warnings) warning = in.Text();
  outline.digest = in.Hash();
  for (const auto count : kCounts) outline.*count = in.Number();
  outline.has_domains = in.Flag();
  if (in.version() >= 2) outline.constraints = in.Number();
  RETURN_IF_ERROR(in.Finish());
  return record;
}

}  // namespace modelstream
