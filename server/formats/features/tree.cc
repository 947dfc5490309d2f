#include "server/formats/features/tree.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/formats/language/messages.h"
#include "server/theory/status_macros.h"
#include "server/work/table_growth.h"

namespace modelstream::features {

absl::StatusOr<Tree> Tree::Of(const Model& model) {
  Tree tree(model);
  tree.ends_.reserve(tree.size());
  for (FeatureId id = 0; id < tree.size(); ++id) {
    const Feature& feature = tree[id];
    if (const auto [first, added] = WithRoom(tree.ids_).try_emplace(feature.name, id); !added) {
      const Place& other = tree[first->second].at;
      return feature.at.Error(absl::StrCat("the feature ", Quoted(feature.name),
                                           " is already in the tree, on line ",
                                           other.source->LineOf(other.text)));
    }
    tree.ends_.push_back(id + 1);
    tree.always_.push_back(id == 0 || (tree.IsMandatory(id) && tree.always_[model.ParentOf(id)]));
    for (const Value& value : feature.attributes) tree.bearers_[value.name].push_back(id);
  }
  for (FeatureId id = tree.size(); id-- > 1;) {
    FeatureId& end = tree.ends_[model.ParentOf(id)];
    end = std::max(end, tree.ends_[id]);
  }
  return tree;
}

bool Tree::InMandatoryGroup(FeatureId id) const {
  const std::optional<uint32_t> group = (*this)[id].group;
  return group && model_->groups[*group].kind == Group::Kind::kMandatory;
}

bool Tree::IsMandatory(FeatureId id) const {
  return id == 0 || (InMandatoryGroup(id) && !AllowsNoCopy(id));
}

bool Tree::AllowsNoCopy(FeatureId id) const {
  const std::optional<Range>& copies = (*this)[id].copies;
  return copies && copies->low == 0 && InMandatoryGroup(id);
}

bool Tree::IsCountedFromZero(FeatureId id) const {
  const std::optional<Range>& copies = (*this)[id].copies;
  return copies && copies->high > 1 && AllowsNoCopy(id) && always_[ParentOf(id)];
}

std::span<const FeatureId> Tree::BearersWithin(std::string_view attribute, FeatureId top) const {
  const auto all = bearers_.find(attribute);
  if (all == bearers_.end()) return {};
  return {std::ranges::lower_bound(all->second, top),
          std::ranges::lower_bound(all->second, ends_[top])};
}

absl::Status Tree::ResolveName(const Rule& rule, Term& term) const {
  const std::string full = rule.prefix + term.text;
  for (size_t end = full.size(); end != full.npos && end > rule.prefix.size();
       end = full.rfind('.', end - 1)) {
    const auto found = ids_.find(std::string_view(full).substr(0, end));
    if (found == ids_.end()) continue;
    term.feature = found->second;
    term.kind = end == full.size() ? Term::Kind::kSelected : Term::Kind::kAttribute;
    if (end == full.size()) return absl::OkStatus();
    term.text = full.substr(end + 1);
    if ((*this)[term.feature].Find(term.text) != nullptr) return absl::OkStatus();
    return rule.at.source->Error(
        term.at, "the feature " + Quoted(found->first) + " has no attribute " + Quoted(term.text));
  }
  if (term.at == "true" || term.at == "false") {
    term.kind = Term::Kind::kTruth;
    return absl::OkStatus();
  }
  language::NearestName nearest(full);
  for (const Feature& feature : model_->features) nearest.Consider(feature.name);
  return rule.at.source->Error(term.at, "the tree has no feature " + Quoted(full) + nearest.Hint());
}

// Tools differ: some write sum(Feature, price), and others sum(price, Feature).
void Tree::OrderArguments(Term& name, Term& next) const {
  const bool aggregates = next.kind == Term::Kind::kTotal || next.kind == Term::Kind::kAverage;
  if (aggregates && next.operands > 0 && !bearers_.contains(next.text) &&
      bearers_.contains(name.text)) {
    std::swap(name.text, next.text);
  }
}

absl::Status Tree::Resolve(Rule& rule) const {
  using enum Term::Kind;
  std::vector<Term> terms;
  terms.reserve(rule.terms.size());
  std::vector<size_t> operands;
  for (size_t at = 0; at < rule.terms.size(); ++at) {
    Term& term = rule.terms[at];
    if (term.kind == kName && at + 1 < rule.terms.size()) OrderArguments(term, rule.terms[at + 1]);
    if (term.kind == kName) RETURN_IF_ERROR(ResolveName(rule, term));
    if (term.kind == kTotal || term.kind == kAverage) {
      if (!bearers_.contains(term.text)) {
        return rule.at.source->Error(term.at, "no feature has the attribute " + Quoted(term.text));
      }
      term.feature = rule.root;
      if (std::exchange(term.operands, 0) > 0) {
        const Term& top = terms.back();
        if (top.kind != kSelected)
          return rule.at.source->Error(top.at, "expected a feature, found " + Quoted(top.at));
        term.feature = top.feature;
        terms.pop_back();
        operands.pop_back();
      }
    }
    for (uint32_t i = 0; i < term.operands; ++i, operands.pop_back()) {
      Term& operand = terms[operands.back()];
      if (operand.kind != kSelected || term.is_connective()) continue;
      const Feature& feature = (*this)[operand.feature];
      if (feature.type != Feature::Type::kBoolean || feature.copies) operand.kind = kValue;
    }
    operands.push_back(terms.size());
    terms.push_back(std::move(term));
  }
  rule.terms = std::move(terms);
  return absl::OkStatus();
}

}  // namespace modelstream::features
