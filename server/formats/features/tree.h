// Finds features by name, by ancestor and by attribute.

#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "server/formats/features/model.h"

namespace modelstream::features {

class Tree {
 public:
  using Bearers = std::map<std::string_view, std::vector<FeatureId>>;

  // The model's features and groups must outlive the tree. Refuses a name that two features have.
  static absl::StatusOr<Tree> Of(const Model& model);

  const Feature& operator[](FeatureId id) const { return model_->features[id]; }
  FeatureId size() const { return model_->features.size(); }

  bool Has(std::string_view name) const { return ids_.contains(name); }
  // Whether `id` is `top` or lies below it.
  bool Within(FeatureId id, FeatureId top) const { return top <= id && id < ends_[top]; }
  bool IsLeaf(FeatureId id) const { return ends_[id] == id + 1; }
  FeatureId ParentOf(FeatureId id) const { return model_->ParentOf(id); }
  // Whether its parent needs it.
  bool IsMandatory(FeatureId id) const;
  // Whether it stands in a mandatory group, but its cardinality lets it be missing.
  bool AllowsNoCopy(FeatureId id) const;
  // Whether it does so below a feature that is always selected, and can be repeated. One number
  // then says both whether and how often it is selected.
  bool IsCountedFromZero(FeatureId id) const;
  // Whether it is the root, or mandatory below such a feature.
  bool IsAlwaysSelected(FeatureId id) const { return always_[id]; }

  // By attribute, the features that have it, ascending.
  const Bearers& bearers() const { return bearers_; }
  std::span<const FeatureId> BearersWithin(std::string_view attribute, FeatureId top) const;

  // Replaces the rule's names by what they mean, and gives each total and average its `feature` in
  // place of an operand.
  absl::Status Resolve(Rule& rule) const;

 private:
  explicit Tree(const Model& model) : model_(&model) {}

  bool InMandatoryGroup(FeatureId id) const;
  absl::Status ResolveName(const Rule& rule, Term& term) const;
  void OrderArguments(Term& name, Term& next) const;

  const Model* model_;
  absl::flat_hash_map<std::string_view, FeatureId> ids_;
  std::vector<FeatureId> ends_;
  std::vector<bool> always_;
  Bearers bearers_;
};

}  // namespace modelstream::features
