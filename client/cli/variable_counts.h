// How `count --by-variable` and `count --importance` are printed.

#pragma once

#include <optional>

#include "client/cli/output.h"
#include "client/cli/row_format.h"
#include "modelstream/v1/answer.pb.h"

namespace modelstream::cli {

// The format is csv, jsonl, or unset for text.
void WriteVariableCounts(const v1::CountByVariableResponse& response, bool importance,
                         std::optional<RowFormat> format, Output& output);

}  // namespace modelstream::cli
