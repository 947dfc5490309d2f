#include "server/formats/features/uvl_imports.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/theory/status_macros.h"

namespace modelstream::features {
namespace {

// "parts/Wheel.uvl.gz" gives ".parts.Wheel", as an import would write it. Only the text is looked
// at.
std::string DottedPath(const std::filesystem::path& path) {
  std::string dotted = "." + path.lexically_normal().string();
  for (const std::string_view suffix : {".gz", ".bz2", ".xz", ".lzma", ".zst", ".txt", ".uvl"}) {
    if (absl::AsciiStrToLower(dotted).ends_with(suffix))
      dotted.resize(dotted.size() - suffix.size());
  }
  std::ranges::replace_if(
      dotted, [](char c) { return c == '/' || c == '\\'; }, '.');
  return dotted;
}

class Composer {
 public:
  Composer(const std::vector<UvlFile>& files, NetworkBuilder& builder)
      : files_(files), builder_(builder), links_(files.size()), open_(files.size()) {
    paths_.reserve(files.size());
    for (const UvlFile& file : files) paths_.push_back(DottedPath(file.source->filename()));
  }

  absl::StatusOr<Model> Compose() && {
    std::vector<bool> imported(files_.size());
    for (size_t file = 0; file < files_.size(); ++file)
      RETURN_IF_ERROR(LinkImports(file, imported));
    const size_t main = (std::ranges::find(imported, false) - imported.begin()) % files_.size();
    for (size_t file = main + 1; file < files_.size(); ++file) {
      if (imported[file]) continue;
      return files_[file].source->Error("no file imports this one, nor " +
                                        Quoted(files_[main].source->filename()) +
                                        "; hand over one model and the files that it imports");
    }
    RETURN_IF_ERROR(Enter(main, ""));
    while (!copies_.empty()) RETURN_IF_ERROR(Step());
    return std::move(model_);
  }

 private:
  struct Link {
    const Import* import;
    size_t file;
  };

  // A file that is being copied into the model.
  struct Copy {
    size_t file;
    std::string prefix;
    uint32_t first_group;
    std::vector<FeatureId> ids;  // of its features so far
  };

  // How well the file answers the import: by its path beside the importer, by the end of its path,
  // by its own name alone, by its namespace, or 0.
  int Fit(size_t file, const Import& import, const std::string& beside) const {
    const std::string wanted = "." + import.path;
    const std::string_view last = std::string_view(wanted).substr(wanted.rfind('.'));
    if (paths_[file] == beside) return 4;
    if (paths_[file].ends_with(wanted)) return 3;
    if (paths_[file].ends_with(last)) return 2;
    return files_[file].name_space == import.path || files_[file].name_space == last.substr(1) ? 1
                                                                                               : 0;
  }

  absl::StatusOr<size_t> FindFile(size_t importer, const Import& import) {
    RETURN_IF_ERROR(import.at.Spend(files_.size() * (1 + import.path.size() / 16), builder_));
    const std::filesystem::path path = files_[importer].source->filename();
    const std::string beside = DottedPath(path.parent_path() / (import.path + ".uvl"));
    std::vector<int> fits;
    fits.reserve(files_.size());
    for (size_t file = 0; file < files_.size(); ++file) fits.push_back(Fit(file, import, beside));
    // "imports parts.Wheel" in Wheel.uvl means another file.
    if (fits[importer] < 4) fits[importer] = 0;
    const auto best = std::ranges::max_element(fits);
    if (*best == 0) {
      std::string file = import.path;
      std::ranges::replace(file, '.', '/');
      return import.at.Error("the imported file " + Quoted(file + ".uvl") +
                             " was not handed over; give it together with this one");
    }
    if (std::ranges::count(fits, *best) > 1) {
      return import.at.Error("several of the files could be " + Quoted(import.path) +
                             "; give them with their folders");
    }
    return best - fits.begin();
  }

  absl::Status LinkImports(size_t file, std::vector<bool>& imported) {
    for (const Import& import : files_[file].imports) {
      ASSIGN_OR_RETURN(const size_t target, FindFile(file, import));
      if (!links_[file].try_emplace(import.alias, Link{&import, target}).second) {
        return import.at.Error("two imports are named " + Quoted(import.alias));
      }
      imported[target] = true;
    }
    std::map<std::string_view, Link> unused = links_[file];
    for (const Feature& feature : files_[file].model.features) {
      if (const Link* link = LinkOf(file, feature)) unused.erase(link->import->alias);
    }
    for (const auto& [alias, link] : unused) {
      unused_imports_.Warn(link.import->at, "the tree has no feature " + Quoted(RootName(link)) +
                                                ", so this import adds nothing");
    }
    return absl::OkStatus();
  }

  std::string RootName(const Link& link) const {
    return link.import->alias + "." + files_[link.file].model.features[0].name;
  }

  // The import whose alias starts the feature's name, or null.
  const Link* LinkOf(size_t file, const Feature& feature) const {
    for (std::string_view name = feature.name; name.find('.') != name.npos;) {
      name = name.substr(0, name.rfind('.'));
      if (const auto link = links_[file].find(name); link != links_[file].end())
        return &link->second;
    }
    return nullptr;
  }

  absl::Status Enter(size_t file, const std::string& prefix) {
    const Model& part = files_[file].model;
    if (!copies_.empty()) {
      const uint64_t items = part.features.size() + part.groups.size() + part.rules.size();
      uint64_t cells =
          items * (kCellsPerFeature + prefix.size() / 4) + files_[file].source->text().size() / 2;
      for (const Rule& rule : part.rules) cells += kCellsPerTerm * rule.terms.size();
      for (const Feature& each : part.features) cells += kCellsPerFeature * each.attributes.size();
      RETURN_IF_ERROR(part.features[0].at.Spend(cells, builder_));
    }
    open_[file] = true;
    copies_.push_back({file, prefix, static_cast<uint32_t>(model_.groups.size())});
    model_.groups.insert(model_.groups.end(), part.groups.begin(), part.groups.end());
    for (Rule rule : part.rules) {
      if (!prefix.empty())
        rule.label =
            Label().Add(prefix.substr(0, prefix.size() - 1)).Add(": ").Add(rule.label).Take();
      rule.prefix = prefix;
      rule.root = model_.features.size() - (copies_.size() > 1 ? 1 : 0);
      model_.rules.push_back(std::move(rule));
    }
    return absl::OkStatus();
  }

  // Copies the next feature of the innermost file, or leaves that file.
  absl::Status Step() {
    Copy& copy = copies_.back();
    const Model& part = files_[copy.file].model;
    if (copy.ids.size() == part.features.size()) {
      for (size_t i = 0; i < part.groups.size(); ++i) {
        model_.groups[copy.first_group + i].parent = copy.ids[part.groups[i].parent];
      }
      open_[copy.file] = false;
      copies_.pop_back();
      return absl::OkStatus();
    }
    const Feature& written = part.features[copy.ids.size()];
    if (copy.ids.empty() && copies_.size() > 1) {
      RETURN_IF_ERROR(MergeRoot(written, model_.features.back()));
    } else {
      Feature& feature = model_.features.emplace_back(written);
      feature.name.insert(0, copy.prefix);
      if (feature.group) *feature.group += copy.first_group;
    }
    copy.ids.push_back(model_.features.size() - 1);

    const Link* const link = LinkOf(copy.file, written);
    if (link == nullptr) return absl::OkStatus();
    if (written.name != RootName(*link)) {
      return written.at.Error(Quoted(written.name) + " is not the root of its file; that is " +
                              Quoted(RootName(*link)));
    }
    if (open_[link->file])
      return link->import->at.Error("the imports form a cycle: " + Cycle(link->file));
    return Enter(link->file, absl::StrCat(copy.prefix, link->import->alias, "."));
  }

  // What the importing file says of an imported root comes first.
  static absl::Status MergeRoot(const Feature& root, Feature& reference) {
    if (reference.type == Feature::Type::kBoolean) reference.type = root.type;
    if (!reference.copies) reference.copies = root.copies;
    if (reference.Find("abstract") == nullptr) reference.abstract = root.abstract;
    std::vector<Value> merged = reference.attributes;
    std::ranges::copy_if(root.attributes, std::back_inserter(merged),
                         [&](const Value& value) { return reference.Find(value.name) == nullptr; });
    reference.attributes = std::move(merged);
    return SortAttributes(reference);
  }

  std::string Cycle(size_t file) const {
    constexpr size_t kLongestCycleText = 1000;
    std::string cycle;
    for (auto copy = std::ranges::find(copies_, file, &Copy::file); copy != copies_.end(); ++copy) {
      if (cycle.size() > kLongestCycleText) return cycle + "...";
      absl::StrAppend(&cycle, Quoted(files_[copy->file].source->filename()), " imports ");
    }
    return cycle + Quoted(files_[file].source->filename());
  }

  const std::vector<UvlFile>& files_;
  NetworkBuilder& builder_;
  std::vector<std::string> paths_;
  std::vector<std::map<std::string_view, Link>> links_;  // by file, then by alias
  std::vector<bool> open_;                               // by file: whether it is in `copies_`
  std::vector<Copy> copies_;
  Model model_;
  FewWarnings unused_imports_;
};

}  // namespace

absl::StatusOr<Model> Compose(std::vector<UvlFile> files, NetworkBuilder& builder) {
  if (files.size() == 1 && files[0].imports.empty()) return std::move(files[0].model);
  return Composer(files, builder).Compose();
}

}  // namespace modelstream::features
