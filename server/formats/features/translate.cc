#include "server/formats/features/translate.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/features/attributes.h"
#include "server/formats/features/conditions.h"
#include "server/formats/features/domains.h"
#include "server/formats/features/tree.h"
#include "server/theory/status_macros.h"

namespace modelstream::features {
namespace {

class ModelTranslator {
 public:
  ModelTranslator(Model& model, const Tree& tree, NetworkBuilder& builder)
      : model_(model), tree_(tree), builder_(builder), make_(builder.expressions()) {}

  absl::StatusOr<Theory> Translate() && {
    for (Rule& rule : model_.rules) RETURN_IF_ERROR(tree_.Resolve(rule));
    ASSIGN_OR_RETURN(const auto domains, FindDomains(tree_, model_.rules, builder_));
    for (FeatureId id = 0; id < tree_.size(); ++id) RETURN_IF_ERROR(AddVariables(id, domains[id]));
    StateTree();
    for (Rule& rule : model_.rules) {
      ASSIGN_OR_RETURN(const Expr condition, ConditionOf(rule, tree_, variables_, builder_));
      statements_.push_back({condition, std::move(rule.label), rule.at});
    }
    std::ranges::stable_sort(statements_, {}, [](const Statement& each) {
      return std::pair(each.at.source, each.at.text.data());
    });
    for (Statement& each : statements_) {
      builder_.TurnTo(*each.at.source);
      RETURN_IF_ERROR(builder_.AddConstraint(each.condition, std::move(each.label), each.at.text));
    }
    builder_.TurnTo(*tree_[0].at.source);
    ASSIGN_OR_RETURN(Theory theory, std::move(builder_).Finish());
    theory.metadata = MetadataOf(tree_, variables_);
    theory.metadata.features = Nodes();
    return theory;
  }

 private:
  struct Statement {
    Expr condition;
    std::string label;
    Place at;
  };

  absl::StatusOr<Var> AddVariable(std::shared_ptr<const Domain> domain, const std::string& name,
                                  const Place& at) {
    builder_.TurnTo(*at.source);
    return builder_.AddVariable(std::move(domain), name, at.text);
  }

  // A typed feature that may be missing gets two: whether it is selected, and its value.
  absl::Status AddVariables(FeatureId id, const std::shared_ptr<const Domain>& domain) {
    const Feature& feature = tree_[id];
    FeatureVariables& added = variables_.emplace_back(FeatureVariables{make_.Constant(1)});
    const bool from_zero = tree_.IsCountedFromZero(id);
    if (domain != nullptr && id > 0 && (tree_.IsAlwaysSelected(id) || from_zero)) {
      ASSIGN_OR_RETURN(const Var value, AddVariable(domain, feature.name, feature.at));
      added.value = value;
      if (from_zero) added.selected = make_.In(builder_.Variable(value), {{1, INT64_MAX}});
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const Var selection, AddVariable(nullptr, feature.name, feature.at));
    added = {builder_.Variable(selection), selection};
    if (domain == nullptr) return absl::OkStatus();

    const std::string name = feature.name + (feature.is_counted() ? ".count" : ".value");
    if (tree_.Has(name))
      return feature.at.Error("the value of this feature needs the name " + Quoted(name) +
                              ", which is taken");
    ASSIGN_OR_RETURN(const Var value, AddVariable(domain, name, feature.at));
    added.value = value;
    WarnOfTwoVariables(feature, name);
    // Otherwise a product without the feature would come once for each value.
    const int64_t first = domain->symbolic() ? 0 : domain->IntegerAt(0);
    const Expr is_first = make_.In(make_.PlainVariable(value, domain.get()), {{first, first}});
    Label label;
    label.Add("!").AddName(feature.name).Add(" => ").AddName(name).Add(" == ");
    label.Add(domain->symbolic() ? "'" + domain->symbols[0] + "'" : std::to_string(first));
    statements_.push_back({make_.Or({added.selected, is_first}), label.Take(), feature.at});
    return absl::OkStatus();
  }

  // In the file's rules, one name stands for both.
  void WarnOfTwoVariables(const Feature& feature, const std::string& value_name) {
    if (std::exchange(warned_of_two_variables_, true)) return;
    const std::string name = Quoted(feature.name);
    feature.at.source->Warn(
        feature.at.text,
        absl::StrCat("in queries and rows, ", name,
                     " says only whether the feature is selected, and ", Quoted(value_name),
                     " holds its value. A product without the feature shows the first value, so "
                     "assume ",
                     name,
                     " as well when you ask about it. The same goes for other such features"));
  }

  void StateTree() {
    statements_.push_back(
        {variables_[0].selected, Label().Add("root ").AddName(tree_[0].name).Take(), tree_[0].at});
    std::vector<std::vector<FeatureId>> members(model_.groups.size());
    for (FeatureId id = 1; id < tree_.size(); ++id) {
      members[tree_[id].group.value_or(0)].push_back(id);
      StateEdge(id, model_.ParentOf(id), tree_[id].at);
      if (tree_.IsMandatory(id)) StateEdge(model_.ParentOf(id), id, tree_[id].at);
    }
    for (size_t i = 0; i < members.size(); ++i) StateGroup(model_.groups[i], members[i]);
    for (FeatureId id = 0; id < tree_.size(); ++id) {
      const Feature& feature = tree_[id];
      if (feature.copies != Range{0, 0}) continue;
      statements_.push_back({make_.Not(variables_[id].selected),
                             Label().Add("!").AddName(feature.name).Take(), feature.at});
    }
  }

  std::vector<FeatureNode> Nodes() const {
    std::vector<int64_t> members(model_.groups.size());
    std::vector<int64_t> mandatory(model_.groups.size());
    for (FeatureId id = 1; id < tree_.size(); ++id) {
      ++members[tree_[id].group.value_or(0)];
      mandatory[tree_[id].group.value_or(0)] += tree_.IsMandatory(id) ? 1 : 0;
    }
    std::vector<FeatureNode> nodes(tree_.size());
    for (FeatureId id = 0; id < tree_.size(); ++id) {
      FeatureNode& node = nodes[id];
      node.var = variables_[id].selection.value_or(variables_[id].value.value_or(0));
      if (id == 0) continue;
      const size_t index = tree_[id].group.value_or(0);
      const Group& group = model_.groups[index];
      const auto [low, high] =
          group.kind == Group::Kind::kMandatory ? Range{mandatory[index], INT64_MAX} : group.size;
      node.parent = group.parent;
      node.group = index + 1;
      node.least = std::min(low, members[index] + 1);
      node.most = std::min(high, members[index]);
    }
    return nodes;
  }

  void StateEdge(FeatureId from, FeatureId to, const Place& at) {
    statements_.push_back(
        {make_.Implies(variables_[from].selected, variables_[to].selected),
         Label().AddName(tree_[from].name).Add(" => ").AddName(tree_[to].name).Take(), at});
  }

  // The edges leave no member without the parent, so the upper bound needs no condition, and its
  // encoding no helper for one.
  void StateGroup(const Group& group, std::span<const FeatureId> members) {
    using enum Group::Kind;
    if (members.empty() || group.kind == kOptional || group.kind == kMandatory) return;
    const auto [low, high] = group.size;
    Label label;
    label.AddName(tree_[group.parent].name).Add(" => ");
    label.Add(
        group.kind == kOr ? "or"
        : group.kind == kAlternative
            ? "alternative"
            : absl::StrCat("[", low, "..", high == INT64_MAX ? "*" : std::to_string(high), "]"));
    std::vector<Expr> selected;
    selected.reserve(members.size() + 1);
    for (const FeatureId id : members) {
      label.Add(selected.empty() ? "(" : ", ").AddName(tree_[id].name);
      selected.push_back(variables_[id].selected);
    }
    const Expr not_too_many = AtMost(high, selected, make_);
    const Expr absent = make_.Not(variables_[group.parent].selected);
    Expr enough = make_.Constant(1);
    if (low == 1) {
      selected.push_back(absent);
      enough = make_.Or(std::move(selected));
    } else if (low > 1) {
      const int64_t needed = std::min(low, std::ssize(members) + 1);
      enough = make_.In(make_.Sum({{1, make_.SumOf(selected)}, {needed, absent}}),
                        {{needed, INT64_MAX}});
    }
    statements_.push_back({make_.And({enough, not_too_many}), label.Add(")").Take(), group.at});
  }

  Model& model_;
  const Tree& tree_;
  NetworkBuilder& builder_;
  ExpressionBuilder& make_;
  std::vector<FeatureVariables> variables_;
  std::vector<Statement> statements_;
  bool warned_of_two_variables_ = false;
};

}  // namespace

absl::StatusOr<Theory> Translate(Model model, NetworkBuilder&& builder) {
  ASSIGN_OR_RETURN(const Tree tree, Tree::Of(model));
  return ModelTranslator(model, tree, builder).Translate();
}

}  // namespace modelstream::features
