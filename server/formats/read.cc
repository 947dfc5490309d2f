#include "server/formats/read.h"

#include <algorithm>
#include <iterator>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/detect.h"
#include "server/formats/dimacs.h"
#include "server/formats/features/featureide.h"
#include "server/formats/features/uvl.h"
#include "server/formats/hypergraph.h"
#include "server/formats/language/language.h"
#include "server/formats/opb.h"
#include "server/formats/openpsa/openpsa.h"
#include "server/formats/source.h"
#include "server/formats/wcnf.h"
#include "server/formats/wcsp/instance.h"
#include "server/formats/xcsp3/version1/reading.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr size_t kMostWarningsOfFiles = 100;

absl::Status CheckOptions(Format format, std::span<const Source> sources, const TreeOptions& tree) {
  if (format == Format::kOpenPsa) return absl::OkStatus();
  if (!tree.top.empty() || tree.mission_time) {
    return sources[0].Error(
        "a top gate and a mission time are for fault trees, and this is not an Open-PSA file");
  }
  if (sources.size() == 1 || format == Format::kUvl) return absl::OkStatus();
  return sources[1].Error(
      "only Open-PSA and UVL models may lie in several files, and the first file is neither; to "
      "add constraints to a theory, load them with --base");
}

absl::StatusOr<Theory> ReadAs(Format format, std::span<Source> sources, const ReadOptions& options,
                              const ReadLimits& limits) {
  Source& source = sources[0];
  switch (format) {
    case Format::kDimacs:
      return ReadDimacs(source, limits);
    case Format::kWcnf:
      return ReadWcnf(source, limits);
    case Format::kHypergraph:
      return ReadHypergraph(source, limits);
    case Format::kXcsp3:
      return xcsp3::version1::ReadKeepingSource(source, limits);
    case Format::kWcsp:
      return ReadWcsp(source, limits);
    case Format::kOpb:
      return ReadOpb(source, limits);
    case Format::kText:
      return ReadLanguage(source, limits, options.base);
    case Format::kOpenPsa:
      return ReadOpenPsa(sources, options.tree, limits);
    case Format::kUvl:
      return ReadUvl(sources, limits);
    case Format::kFeatureIde:
      return ReadFeatureIde(source, limits);
    case Format::kJson:
      break;
  }
  return absl::InternalError("the format has no reader");
}

}  // namespace

absl::StatusOr<Reading> ReadFiles(std::vector<InputFile> files, const ReadOptions& options,
                                  const ReadLimits& limits) {
  std::vector<Source> sources;
  size_t bytes = 0;
  for (InputFile& file : files) {
    ASSIGN_OR_RETURN(Source source,
                     Source::Open(std::move(file.bytes), file.filename, limits.max_bytes));
    bytes += source.text().size();
    if (!sources.empty() && bytes > limits.max_bytes) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the files hold more than ", limits.max_bytes,
                       " bytes together; raise the server's --max-input-bytes"));
    }
    sources.push_back(std::move(source));
  }
  std::optional<Format> format = options.format;
  if (!format) {
    ASSIGN_OR_RETURN(format, DetectFormat(sources[0], files[0].filename));
  }
  RETURN_IF_ERROR(CheckOptions(*format, sources, options.tree));
  Reading reading{.format = *format};
  if (format == Format::kJson) {
    reading.json = sources[0].text();
    return reading;
  }
  ASSIGN_OR_RETURN(reading.theory, ReadAs(*format, sources, options, limits));
  for (Source& source : sources) {
    std::ranges::move(source.TakeWarnings(), std::back_inserter(reading.warnings));
  }
  if (reading.warnings.size() > kMostWarningsOfFiles) {
    const size_t more = reading.warnings.size() - kMostWarningsOfFiles;
    reading.warnings.resize(kMostWarningsOfFiles);
    reading.warnings.push_back(absl::StrCat("there are ", more, " more warnings"));
  }
  return reading;
}

absl::StatusOr<Reading> ReadTheory(std::string bytes, std::string_view filename,
                                   std::optional<Format> format, const ReadLimits& limits,
                                   const Theory* base) {
  std::vector<InputFile> files;
  files.push_back({std::move(bytes), std::string(filename)});
  return ReadFiles(std::move(files), {.format = format, .base = base}, limits);
}

}  // namespace modelstream
