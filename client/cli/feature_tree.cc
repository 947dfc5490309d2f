#include "client/cli/feature_tree.h"

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/quoting.h"

namespace modelstream::cli {
namespace {

// Beyond this the text would grow with the square of the depth.
constexpr int kDeepestIndent = 200;

std::string GroupWord(const v1::Feature& member, int size) {
  const int least = member.group_min();
  const int most = member.group_max();
  if (least == size) return "mandatory";
  if (least == 0 && most == size) return "optional";
  if (least == 1 && most == 1) return "alternative";
  if (least == 1 && most == size) return "or";
  return absl::StrCat("[", least, "..", most, "]");
}

struct TreeLine {
  int feature;
  int depth;
  // If the feature is the first of a group, that group's size.
  int group_size = 0;
};

}  // namespace

absl::Status WriteFeatureTree(const v1::Session& session, Output& output) {
  std::vector<std::map<int, std::vector<int>>> groups_of(session.features_size());
  std::vector<TreeLine> stack;
  for (int i = 0; i < session.features_size(); ++i) {
    const v1::Feature& feature = session.features(i);
    if (!feature.has_parent()) {
      stack.push_back({i, 0});
    } else if (feature.parent() >= 0 && feature.parent() < i) {
      groups_of[feature.parent()][feature.group()].push_back(i);
    } else {
      return absl::DataLossError("the server sent a feature before its parent");
    }
  }
  std::ranges::reverse(stack);
  const auto write = [&output](int depth, const std::string& text) {
    const std::string indent(2 * std::min(depth, kDeepestIndent), ' ');
    const std::string mark = depth > kDeepestIndent ? absl::StrCat("(", depth, ") ") : "";
    output.Write(absl::StrCat(indent, mark, text, "\n"));
  };
  while (!stack.empty()) {
    const TreeLine line = stack.back();
    stack.pop_back();
    const v1::Feature& feature = session.features(line.feature);
    if (line.group_size > 0) write(line.depth - 1, GroupWord(feature, line.group_size));
    write(line.depth, NameAsWord(feature.name()) + (feature.is_abstract() ? " {abstract}" : ""));
    const size_t first = stack.size();
    for (const auto& [group, members] : groups_of[line.feature]) {
      for (const int member : members) {
        const int size = member == members.front() ? static_cast<int>(members.size()) : 0;
        stack.push_back({member, line.depth + 2, size});
      }
    }
    std::reverse(stack.begin() + first, stack.end());
  }
  return absl::OkStatus();
}

}  // namespace modelstream::cli
