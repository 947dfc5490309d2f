// Cuts a circuit down to one region of a guiding path after another.
//
// A region is the circuit conditioned on the path. Two things keep a long path cheap. Once a region
// turns out to be empty, two passes find all the others that are, so the next one has a row. And
// neighbouring regions share most of their literals, so they are cut from a circuit that has been
// conditioned on those already.

#pragma once

#include <optional>

#include "server/circuit/circuit.h"
#include "server/enumerate/guiding_path.h"
#include "server/theory/columns.h"
#include "server/work/meter.h"

namespace modelstream {

class RegionCutter {
 public:
  // The most passes over the circuit that one call of Next takes.
  static constexpr int kPasses = 6;

  // All must outlive the cutter. Between calls, the path may only move on.
  RegionCutter(const Circuit& circuit, const Columns& columns, GuidingPath& path)
      : circuit_(circuit), columns_(columns), path_(path) {}

  // Advances the path to a region that has rows, and gives those. Nothing if the path runs out.
  Task<std::optional<Circuit>> Next(Meter& meter);

 private:
  Task<Circuit> Cut(Meter& meter);

  const Circuit& circuit_;
  const Columns& columns_;
  GuidingPath& path_;
  bool has_cut_ = false;
  // The circuit under the path's first `stem_size_` literals, unless that is no smaller.
  std::optional<Circuit> stem_;
  size_t stem_size_ = SIZE_MAX;
};

}  // namespace modelstream
