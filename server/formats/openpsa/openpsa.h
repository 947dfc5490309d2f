// Reads a fault tree in the Open-PSA Model Exchange Format.
//
// The theory says that the top gate holds. Its variables are the basic events below that gate, in
// depth-first order, and their probabilities are its counting weights.

#pragma once

#include <span>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/formats/read.h"
#include "server/formats/source.h"

namespace modelstream {

// The second is what XFTA writes.
inline bool IsOpenPsaRoot(std::string_view tag) { return tag == "opsa-mef" || tag == "open-psa"; }

// The files are one model, in any order.
absl::StatusOr<Theory> ReadOpenPsa(std::span<Source> sources, const TreeOptions& options,
                                   const ReadLimits& limits);

}  // namespace modelstream
