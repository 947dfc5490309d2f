// Prints a stream's batches in one of the output formats.

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/output.h"
#include "client/cli/row_format.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::cli {

class RowWriter {
 public:
  virtual ~RowWriter() = default;

  // The batch's sizes must agree with the header, as RowStream sees to. The output keeps its own
  // failures.
  virtual absl::Status Write(const v1::Batch& batch) = 0;

  // Writes what had to wait for the end of the stream, which may not have been read `whole`.
  virtual absl::Status Close(bool /*whole*/) { return absl::OkStatus(); }
};

RowFormat DefaultFormat(bool has_domains);

// Whether a text format can show values other than 0 and 1, and the refusal if it cannot.
bool ShowsValues(RowFormat format);
absl::Status NotForValues();

// Refuses a format that cannot show the header's kind of rows. Writes nothing yet. Any `words`
// are what the format names shows for the Boolean variables, in place of their labels.
absl::StatusOr<std::unique_ptr<RowWriter>> MakeRowWriter(RowFormat format, const v1::Header& header,
                                                         Output& output,
                                                         std::vector<std::string> words = {});

// What MakeRowWriter chooses from, for the text formats.
std::unique_ptr<RowWriter> MakeBooleanWriter(RowFormat format, const v1::Header& header,
                                             Output& output, std::vector<std::string> words);
std::unique_ptr<RowWriter> MakeValueWriter(RowFormat format, const v1::Header& header,
                                           Output& output);
std::unique_ptr<RowWriter> MakeCubeWriter(RowFormat format, const v1::Header& header,
                                          Output& output);

}  // namespace modelstream::cli
