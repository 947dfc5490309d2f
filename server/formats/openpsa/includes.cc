#include "server/formats/openpsa/includes.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "server/theory/status_macros.h"

namespace modelstream::openpsa {
namespace {

size_t StartOfName(std::string_view path) { return path.find_last_of("/\\") + 1; }

// Without folders, and without ".xml" and a compression suffix after it.
std::string_view Stem(std::string_view path) {
  path.remove_prefix(StartOfName(path));
  return path.substr(0, path.rfind(".xml"));
}

// The same for all spellings of a path. A relative one starts in the folder of the file `from`.
std::string PlainPath(std::string_view path, std::string_view from = {}) {
  std::string folder(path.substr(0, StartOfName(path)));
  if (!path.starts_with('/')) folder.insert(0, from.substr(0, StartOfName(from)));
  std::vector<std::string> steps;
  for (const absl::string_view step :
       absl::StrSplit(folder, absl::ByAnyChar("/\\"), absl::SkipEmpty())) {
    if (step == ".." && !steps.empty() && steps.back() != "..") {
      steps.pop_back();
    } else if (step != ".") {
      steps.emplace_back(step);
    }
  }
  steps.emplace_back(Stem(path));
  return absl::StrJoin(steps, "/");
}

struct Inclusion {
  Node node;
  std::string_view written;
};

absl::StatusOr<Inclusion> ReadInclusion(Node node) {
  if (node.element.parent() != node.document->xml.root()) {
    return node.Error("is supported only directly in <opsa-mef>; put the file's text in its place");
  }
  ASSIGN_OR_RETURN(const std::string_view path,
                   node.Required(node.tag() == "include" ? "file" : "href"));
  return Inclusion{node, path};
}

}  // namespace

absl::Status CheckIncludes(const std::vector<Node>& includes,
                           const std::deque<Document>& documents) {
  absl::flat_hash_map<std::string, const Document*> given;
  std::vector<const Document*> unclaimed;
  unclaimed.reserve(documents.size());
  for (const Document& document : documents) {
    given.try_emplace(PlainPath(document.source.filename()), &document);
    unclaimed.push_back(&document);
  }
  std::vector<Inclusion> inclusions;
  inclusions.reserve(includes.size());
  for (const Node node : includes) {
    ASSIGN_OR_RETURN(inclusions.emplace_back(), ReadInclusion(node));
  }
  const auto path_of = [](const Inclusion& each) {
    return PlainPath(each.written, each.node.document->source.filename());
  };
  // A file that lies where it is included from stands for no other.
  for (const Inclusion& each : inclusions) {
    if (const auto found = given.find(path_of(each)); found != given.end())
      std::erase(unclaimed, found->second);
  }
  // A file that includes a namesake has one choice fewer, so it chooses first.
  std::ranges::stable_partition(inclusions, [](const Inclusion& each) {
    return Stem(each.written) == Stem(each.node.document->source.filename());
  });
  for (const Inclusion& each : inclusions) {
    const Document*& file = given[path_of(each)];
    if (file == nullptr) {
      const auto namesake = std::ranges::find_if(unclaimed, [&](const Document* other) {
        return other != each.node.document && Stem(other->source.filename()) == Stem(each.written);
      });
      if (namesake == unclaimed.end()) {
        return each.node.Error(
            absl::StrCat("is not followed, as only the files that you give are read; give ",
                         Quoted(each.written), " too"));
      }
      file = *namesake;
      unclaimed.erase(namesake);
    }
    if (file == each.node.document) return each.node.Error("names the file that it is in");
  }
  return absl::OkStatus();
}

}  // namespace modelstream::openpsa
