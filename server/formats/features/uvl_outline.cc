#include "server/formats/features/uvl_outline.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace modelstream::features {
namespace {

size_t IndentWidth(std::string_view indentation, size_t tab) {
  size_t width = 0;
  for (const char c : indentation) width += c == '\t' ? tab - width % tab : 1;
  return width;
}

// For each line, the one that it belongs to; for the first, itself.
absl::StatusOr<std::vector<size_t>> OwnersOf(std::span<const TreeLine> lines,
                                             std::span<const Place> places, size_t tab) {
  std::vector<size_t> owners;
  owners.reserve(lines.size());
  std::vector<std::pair<size_t, size_t>> open;  // lines, and their widths
  for (size_t i = 0; i < lines.size(); ++i) {
    const size_t width = IndentWidth(lines[i].indentation, tab);
    while (!open.empty() && open.back().second >= width) open.pop_back();
    const Place& at = places[i];
    if (lines[i].is_group && (open.empty() || lines[open.back().first].is_group)) {
      return at.Error("the group " + Quoted(at.text) + " must be indented below a feature");
    }
    if (i > 0 && open.empty()) {
      return at.Error(Quoted(at.text) + " would be a second root; indent it below a group");
    }
    if (i > 0 && !lines[i].is_group && !lines[open.back().first].is_group) {
      return at.Error(Quoted(at.text) +
                      " must be indented below a group: mandatory, optional, or, alternative, or a "
                      "cardinality such as [1..2]");
    }
    owners.push_back(i == 0 ? 0 : open.back().first);
    open.emplace_back(i, width);
  }
  return owners;
}

}  // namespace

absl::Status Nest(std::span<const TreeLine> lines, Model& model, FewWarnings& empty_groups) {
  std::vector<uint32_t> numbers;  // among the features, or among the groups
  std::vector<Place> places;
  numbers.reserve(lines.size());
  places.reserve(lines.size());
  uint32_t features = 0;
  uint32_t groups = 0;
  for (const TreeLine& line : lines) {
    places.push_back(line.is_group ? model.groups[groups].at : model.features[features].at);
    numbers.push_back(line.is_group ? groups++ : features++);
  }

  const absl::StatusOr<std::vector<size_t>> wide = OwnersOf(lines, places, 8);
  const absl::StatusOr<std::vector<size_t>> narrow = OwnersOf(lines, places, 4);
  if (!wide.ok() && !narrow.ok()) return narrow.status();
  if (wide.ok() && narrow.ok() && *wide != *narrow) {
    return places[std::ranges::mismatch(*wide, *narrow).in1 - wide->begin()].Error(
        "where this line belongs depends on the width of a tab; indent with tabs or with blanks, "
        "not both");
  }
  const std::vector<size_t>& owners = wide.ok() ? *wide : *narrow;
  for (size_t i = 1; i < lines.size(); ++i) {
    if (!lines[i].is_group) {
      model.features[numbers[i]].group = numbers[owners[i]];
      continue;
    }
    model.groups[numbers[i]].parent = numbers[owners[i]];
    if (i + 1 == lines.size() || owners[i + 1] != i) {
      empty_groups.Warn(places[i], "this group has no features, and is ignored");
    }
  }
  return absl::OkStatus();
}

}  // namespace modelstream::features
