// A feature model as its author wrote it: a tree of features in groups, and cross-tree rules.
//
// Nothing here is nested, so no pass needs recursion, however deep the tree or a rule.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "server/formats/network_builder.h"
#include "server/formats/source.h"
#include "server/theory/expression_builder.h"

namespace modelstream::features {

using FeatureId = uint32_t;

// What the parts of a model take, for NetworkBuilder::Spend.
inline constexpr uint64_t kCellsPerFeature = 40;
inline constexpr uint64_t kCellsPerTerm = 16;

struct Place {
  absl::Status Error(const std::string& cause) const { return source->Error(text, cause); }
  absl::Status Spend(uint64_t cells, NetworkBuilder& builder) const;

  Source* source = nullptr;
  std::string_view text;
};

// An attribute of a feature. One that lies within another is named "outer.inner".
struct Value {
  enum class Kind : uint8_t { kFlag, kNumber, kText, kList };

  std::string name;
  Kind kind = Kind::kFlag;
  std::string text;  // of a flag, "true" or "false"
  std::vector<std::string> items;
  Place at;
};

struct Feature {
  enum class Type : uint8_t { kBoolean, kInteger, kReal, kString };

  const Value* Find(std::string_view attribute) const;
  // Whether its value is its number of copies.
  bool is_counted() const { return copies && type == Type::kBoolean; }

  std::string name;
  Place at;
  std::optional<uint32_t> group;  // only the root is in none
  Type type = Type::kBoolean;
  bool abstract = false;
  std::optional<Range> copies;    // its cardinality, where INT64_MAX is "*"
  std::vector<Value> attributes;  // ascending by name, without repeats
};

struct Group {
  enum class Kind : uint8_t { kOptional, kMandatory, kOr, kAlternative, kCardinality };

  Kind kind = Kind::kOptional;
  Range size{0, INT64_MAX};  // how many members a selected parent has; unused if kMandatory
  FeatureId parent = 0;
  Place at;
};

// A rule is a list of these, each after its operands.
struct Term {
  enum class Kind : uint8_t {
    kNumber,  // `text`
    kText,    // `text`
    kName,    // `text`, which Resolve turns into one of the next four
    kTruth,   // `text` is "true" or "false"
    kSelected,
    kValue,      // of a typed feature
    kAttribute,  // `text`, of `feature`
    kTotal,      // of the attribute `text`, over the operand and the features below it, or over all
    kAverage,    // likewise

    kNot,
    kAnd,
    kOr,
    kImplies,
    kIff,
    kAtMostOne,

    kCompare,
    kNegate,
    kAdd,
    kMultiply,
    kDivide,
    kFloor,
    kCeil,
    kLength,
  };

  bool is_connective() const { return kind >= Kind::kNot && kind <= Kind::kAtMostOne; }

  Kind kind;
  uint32_t operands = 0;
  std::string_view at;
  std::string text;
  Comparison comparison = Comparison::kEqual;
  FeatureId feature = 0;
};

struct Rule {
  std::vector<Term> terms;
  std::string label;
  Place at;
  // For a rule of an imported file: what comes before its names, and that file's root.
  std::string prefix;
  FeatureId root = 0;
};

struct Model {
  FeatureId ParentOf(FeatureId child) const {
    return groups[features[child].group.value_or(0)].parent;
  }

  std::vector<Feature> features;  // at least one; each is followed by those below it
  std::vector<Group> groups;
  std::vector<Rule> rules;
};

// Puts a feature's attributes in order, and refuses two of one name that differ.
absl::Status SortAttributes(Feature& feature);

// Writes a constraint's label, and cuts it where it gets long.
class Label {
 public:
  Label& Add(std::string_view text);
  // In quotes, if UVL needs them.
  Label& AddName(std::string_view name);

  std::string Take() { return std::move(text_); }

 private:
  std::string text_;
  bool cut_ = false;
};

// Passes on the first few warnings of one kind, since each takes a pass over its file.
class FewWarnings {
 public:
  void Warn(const Place& at, const std::string& cause);

 private:
  int given_ = 0;
};

}  // namespace modelstream::features
