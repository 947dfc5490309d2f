#include "server/formats/features/domains.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "server/formats/decimal.h"
#include "server/theory/status_macros.h"

namespace modelstream::features {
namespace {

// Normalized. A string stands for the number under which it was first met.
using ValueSet = std::vector<Range>;

constexpr Range kEveryValue{INT64_MIN, INT64_MAX};

ValueSet Others(const ValueSet& values) { return Complement(values, kEveryValue); }

ValueSet Either(ValueSet a, const ValueSet& b) {
  a.insert(a.end(), b.begin(), b.end());
  return Normalized(std::move(a), kEveryValue);
}

ValueSet Both(const ValueSet& a, const ValueSet& b) { return Others(Either(Others(a), Others(b))); }

// The integers that are less than, equal to or greater than `number`, as the comparison asks.
ValueSet Comparing(Comparison comparison, Decimal number, bool mirrored) {
  using enum Comparison;
  const int64_t one = Decimal{1}.UnitsAt(number.scale).value_or(1);
  const int64_t floor = number.units / one - (number.units % one < 0 ? 1 : 0);
  const int64_t ceil = number.units / one + (number.units % one > 0 ? 1 : 0);
  const auto is_any = [&](auto... those) { return ((comparison == those) || ...); };
  bool less = is_any(kLess, kLessOrEqual, kNotEqual);
  bool greater = is_any(kGreater, kGreaterOrEqual, kNotEqual);
  if (mirrored) std::swap(less, greater);
  ValueSet excluded;
  if (!less && ceil > INT64_MIN) excluded.push_back({INT64_MIN, ceil - 1});
  if (!greater && floor < INT64_MAX) excluded.push_back({floor + 1, INT64_MAX});
  if (is_any(kLess, kGreater, kNotEqual)) excluded.push_back({ceil, floor});
  return Others(Normalized(std::move(excluded), kEveryValue));
}

// The parts of a rule that must each hold, in order, as stretches of its terms.
std::vector<std::span<const Term>> Conjuncts(std::span<const Term> terms) {
  std::vector<size_t> starts(terms.size());
  for (size_t i = 0; i < terms.size(); ++i) {
    starts[i] = i;
    for (uint32_t left = terms[i].operands; left > 0; --left) starts[i] = starts[starts[i] - 1];
  }
  std::vector<std::span<const Term>> conjuncts;
  for (size_t end = terms.size(); end > 0;) {
    if (terms[--end].kind == Term::Kind::kAnd) continue;
    conjuncts.push_back(terms.subspan(starts[end], end + 1 - starts[end]));
    end = starts[end];
  }
  std::ranges::reverse(conjuncts);
  return conjuncts;
}

// The feature whose value the terms use, if there is exactly one.
std::optional<FeatureId> SubjectOf(std::span<const Term> terms) {
  std::optional<FeatureId> subject;
  for (const Term& term : terms) {
    if (term.kind != Term::Kind::kValue) continue;
    if (subject.value_or(term.feature) != term.feature) return std::nullopt;
    subject = term.feature;
  }
  return subject;
}

// The features whose value is one side of a comparison, ascending.
std::vector<FeatureId> ComparedFeatures(std::span<const Term> terms) {
  std::vector<FeatureId> compared;
  std::vector<const Term*> stack;
  for (const Term& term : terms) {
    for (uint32_t left = term.operands; left > 0; --left, stack.pop_back()) {
      if (term.kind == Term::Kind::kCompare && stack.back()->kind == Term::Kind::kValue)
        compared.push_back(stack.back()->feature);
    }
    stack.push_back(&term);
  }
  std::ranges::sort(compared);
  compared.erase(std::unique(compared.begin(), compared.end()), compared.end());
  return compared;
}

// Adds the finite ends of the ranges.
void AddEnds(const ValueSet& values, std::vector<Range>& ends) {
  for (const auto [low, high] : values) {
    if (low > INT64_MIN) ends.push_back({low, low});
    if (high < INT64_MAX) ends.push_back({high, high});
  }
}

bool DependsOnSelection(const Term& term) {
  using enum Term::Kind;
  return term.kind == kSelected || term.kind == kAttribute || term.kind == kTotal ||
         term.kind == kAverage;
}

class DomainFinder {
 public:
  DomainFinder(const Tree& tree, NetworkBuilder& builder) : tree_(tree), builder_(builder) {}

  absl::Status Read(Rule& rule) {
    if (std::ranges::count(rule.terms, Term::Kind::kValue, &Term::kind) == 0)
      return absl::OkStatus();
    for (const Term& term : rule.terms) {
      if (term.kind == Term::Kind::kValue) used_.try_emplace(term.feature);
    }
    std::vector<Term> terms;
    const std::vector<std::span<const Term>> conjuncts = Conjuncts(rule.terms);
    for (const std::span<const Term> conjunct : conjuncts) {
      terms.insert(terms.end(), conjunct.begin(), conjunct.end());
      for (const FeatureId id : ComparedFeatures(conjunct)) {
        ASSIGN_OR_RETURN(const ValueSet allowed, Allowed(conjunct, id, rule.at));
        ValueSet& values = used_[id].allowed;
        RETURN_IF_ERROR(rule.at.Spend(values.size(), builder_));
        values = Both(values, allowed);
      }
      const std::optional<FeatureId> subject = SubjectOf(conjunct);
      if (!subject || std::ranges::any_of(conjunct, DependsOnSelection)) continue;
      // Where no copy is one of the feature's values, the conjunct speaks of that one too.
      const FeatureId guard = tree_[*subject].is_counted() && tree_.AllowsNoCopy(*subject)
                                  ? tree_.ParentOf(*subject)
                                  : *subject;
      const std::string_view at = conjunct.back().at;
      terms.insert(terms.end(), {{.kind = Term::Kind::kSelected, .at = at, .feature = guard},
                                 {Term::Kind::kNot, 1, at},
                                 {Term::Kind::kOr, 2, at}});
    }
    terms.push_back({Term::Kind::kAnd, static_cast<uint32_t>(conjuncts.size()), rule.at.text});
    rule.terms = std::move(terms);
    return absl::OkStatus();
  }

  // After all the rules.
  absl::StatusOr<std::shared_ptr<const Domain>> DomainOf(FeatureId id) {
    const Feature& feature = tree_[id];
    const auto used = used_.find(id);
    const bool is_used = used != used_.end();
    if (feature.type == Feature::Type::kBoolean && !feature.copies) return nullptr;
    RETURN_IF_ERROR(CheckCardinality(id));
    ASSIGN_OR_RETURN(const ValueSet declared,
                     feature.is_counted() ? Copies(id) : Declared(feature));
    if (feature.is_counted() && !is_used && declared.back().high <= 1) return nullptr;
    if (declared.empty())
      return feature.at.Error("the attributes of " + Quoted(feature.name) + " leave it no value");
    const ValueSet values =
        is_used && !IsFinite(declared) ? Bounded(feature, declared, used->second) : declared;
    if (feature.type != Feature::Type::kReal && IsFinite(values)) return Listed(feature, values);
    if (is_used) return feature.at.Error(WhyUnusable(feature));
    open_ended_.Warn(feature.at,
                     Quoted(feature.name) +
                         " has no finite set of values, so rows say only whether it is selected");
    return nullptr;
  }

 private:
  // What the rules say of a feature's value.
  struct Use {
    ValueSet allowed = {kEveryValue};
    // The strings that it is compared with, or the integers at which a comparison changes.
    std::vector<Range> constants;
  };

  // What is known of a subterm when the subject is selected.
  struct Estimate {
    ValueSet may_hold = {kEveryValue};
    ValueSet may_fail = {kEveryValue};
    std::optional<Decimal> constant;
    bool is_subject = false;
  };

  static bool IsFinite(const ValueSet& values) {
    return values.front().low > INT64_MIN && values.back().high < INT64_MAX;
  }

  // Closes the open sides of `declared`, as far as the rules do.
  ValueSet Bounded(const Feature& feature, const ValueSet& declared, const Use& use) {
    const bool of_texts = feature.type == Feature::Type::kString;
    ValueSet values = Both(declared, use.allowed);
    if (values.empty()) {
      // The rules keep the feature from being selected. Only among these values is it clear which
      // of them are to blame.
      values = use.constants;
      AddEnds(declared, values);
      const int64_t any = of_texts ? NumberOf("") : 0;
      if (values.empty()) values.push_back({any, any});
      values = Normalized(std::move(values), kEveryValue);
    }
    if (of_texts) return values;
    const int64_t low = declared.front().low;
    const int64_t high = declared.back().high;
    return {
        {low > INT64_MIN ? low : values.front().low, high < INT64_MAX ? high : values.back().high}};
  }

  static std::string WhyUnusable(const Feature& feature) {
    const std::string name = Quoted(feature.name);
    if (feature.type == Feature::Type::kReal) {
      return "the Real feature " + name +
             " has infinitely many values, so rules cannot use its value; make it an Integer in "
             "smaller units";
    }
    if (feature.type == Feature::Type::kString) {
      return "the String feature " + name +
             " has infinitely many values; list them, as in {values ['a', 'b']}";
    }
    return "the Integer feature " + name +
           " needs a lower and an upper bound; give them as {min 0, max 9}, or in a rule that "
           "compares it with numbers";
  }

  int64_t NumberOf(const std::string& text) {
    const auto [known, added] = numbers_.try_emplace(text, texts_.size());
    if (added) texts_.push_back(text);
    return known->second;
  }

  // The subject's values with which the conjunct can hold, and perhaps more.
  absl::StatusOr<ValueSet> Allowed(std::span<const Term> conjunct, FeatureId subject,
                                   const Place& at) {
    std::vector<Estimate> stack;
    for (const Term& term : conjunct) {
      Estimate estimate = Estimated(term, std::span(stack).last(term.operands), subject);
      RETURN_IF_ERROR(at.Spend(estimate.may_hold.size() + estimate.may_fail.size(), builder_));
      stack.resize(stack.size() - term.operands);
      stack.push_back(std::move(estimate));
    }
    return std::move(stack.back().may_hold);
  }

  Estimate Estimated(const Term& term, std::span<Estimate> operands, FeatureId subject) {
    using enum Term::Kind;
    const auto negate = [](Estimate& each) { std::swap(each.may_hold, each.may_fail); };
    const bool of_texts = tree_[subject].type == Feature::Type::kString;
    switch (term.kind) {
      case kNumber:
        return {.constant = of_texts ? std::nullopt : ParseDecimal(term.text)};
      case kText:
        return of_texts ? Estimate{.constant = Decimal{NumberOf(term.text)}} : Estimate{};
      case kValue:
        return {.is_subject = term.feature == subject};
      case kSelected:
        return tree_.Within(subject, term.feature) || tree_.IsAlwaysSelected(term.feature)
                   ? Estimate{.may_fail = {}}
                   : Estimate{};
      case kNegate: {
        const std::optional<Decimal> number = operands[0].constant;
        if (!number || of_texts || number->units == INT64_MIN) return {};
        return {.constant = Decimal{-number->units, number->scale}};
      }
      case kCompare: {
        const bool mirrored = operands[1].is_subject;
        const std::optional<Decimal> number = operands[mirrored ? 0 : 1].constant;
        const bool orders =
            term.comparison != Comparison::kEqual && term.comparison != Comparison::kNotEqual;
        if (!number || !operands[mirrored ? 1 : 0].is_subject || (of_texts && orders)) return {};
        const ValueSet values = Comparing(term.comparison, *number, mirrored);
        const ValueSet others = Others(values);
        std::vector<Range>& constants = used_[subject].constants;
        if (of_texts) {
          constants.push_back({number->units, number->units});
        } else {
          AddEnds(values, constants);
          AddEnds(others, constants);
        }
        return {values, others};
      }
      case kNot:
        return {operands[0].may_fail, operands[0].may_hold};
      case kImplies:
        negate(operands[0]);
        return Disjunction(operands);
      case kOr:
        return Disjunction(operands);
      case kAnd: {
        std::ranges::for_each(operands, negate);
        Estimate estimate = Disjunction(operands);
        negate(estimate);
        return estimate;
      }
      default:
        return {};
    }
  }

  static Estimate Disjunction(std::span<const Estimate> operands) {
    ValueSet may_hold;
    ValueSet must_hold;
    for (const Estimate& each : operands) {
      may_hold.insert(may_hold.end(), each.may_hold.begin(), each.may_hold.end());
      std::ranges::copy(Others(each.may_fail), std::back_inserter(must_hold));
    }
    return {Normalized(std::move(may_hold), kEveryValue),
            Others(Normalized(std::move(must_hold), kEveryValue))};
  }

  // Copies are only counted, so they must not be able to differ.
  absl::Status CheckCardinality(FeatureId id) const {
    const Feature& feature = tree_[id];
    const int64_t most = feature.copies.value_or(Range{1, 1}).high;
    if (most <= 1) return absl::OkStatus();
    const bool has_numbers =
        std::ranges::count(feature.attributes, Value::Kind::kNumber, &Value::kind) > 0;
    if (tree_.IsLeaf(id) && !has_numbers && feature.is_counted() && most < INT64_MAX)
      return absl::OkStatus();
    return feature.at.Error("the cardinality of " + Quoted(feature.name) +
                            " is not supported: a feature that can be repeated needs an upper "
                            "bound, and no type, numeric attributes or features below it");
  }

  ValueSet Copies(FeatureId id) const {
    Range copies = tree_[id].copies.value_or(Range{1, 1});
    if (copies.low == 0 && copies.high > 0 && !tree_.IsCountedFromZero(id)) copies.low = 1;
    return {copies};
  }

  absl::StatusOr<ValueSet> Declared(const Feature& feature) {
    ValueSet values = {kEveryValue};
    if (feature.type == Feature::Type::kReal) return values;
    const bool of_texts = feature.type == Feature::Type::kString;
    const auto comparing = [&](Comparison comparison, const Value& value,
                               const std::string& text) -> absl::StatusOr<ValueSet> {
      const std::optional<Decimal> number = of_texts ? Decimal{NumberOf(text)} : ParseDecimal(text);
      if (number) return Comparing(comparison, *number, false);
      return value.at.Error("expected a number in " + Quoted(value.name) + ", found " +
                            Quoted(text));
    };
    if (const Value* const list = feature.Find("values")) {
      ValueSet listed;
      for (const std::string& item : list->items) {
        ASSIGN_OR_RETURN(const ValueSet one, comparing(Comparison::kEqual, *list, item));
        listed.insert(listed.end(), one.begin(), one.end());
      }
      values = Normalized(std::move(listed), kEveryValue);
    }
    for (const auto& [name, comparison] : {std::pair("min", Comparison::kGreaterOrEqual),
                                           std::pair("max", Comparison::kLessOrEqual)}) {
      const Value* const bound = feature.Find(name);
      if (bound == nullptr || of_texts) continue;
      ASSIGN_OR_RETURN(const ValueSet within, comparing(comparison, *bound, bound->text));
      values = Both(values, within);
    }
    return values;
  }

  absl::StatusOr<std::shared_ptr<const Domain>> Listed(const Feature& feature,
                                                       const ValueSet& values) const {
    const bool of_texts = feature.type == Feature::Type::kString;
    const Range hull{values.front().low, values.back().high};
    Domain domain;
    const Value* const list = feature.Find("values");
    if (!of_texts && (feature.is_counted() || list == nullptr)) {
      if (hull.size() > Domain::kMostValues)
        return feature.at.Error(Quoted(feature.name) + " has more than 2^63 values");
      domain.range = hull;
      return std::make_shared<const Domain>(std::move(domain));
    }
    if (of_texts && list != nullptr) {
      // In the author's order, which their numbers need not have.
      absl::flat_hash_set<std::string_view> listed;
      std::ranges::copy_if(list->items, std::back_inserter(domain.symbols),
                           [&](const std::string& item) { return listed.insert(item).second; });
    } else {
      for (const auto [low, high] : values) {
        for (int64_t value = low; value <= high; ++value) {
          if (of_texts) {
            domain.symbols.push_back(texts_[value]);
          } else {
            domain.integers.push_back(value);
          }
        }
      }
    }
    builder_.TurnTo(*feature.at.source);
    RETURN_IF_ERROR(builder_.CheckDomainSize(domain.size(), feature.at.text));
    return std::make_shared<const Domain>(std::move(domain));
  }

  const Tree& tree_;
  NetworkBuilder& builder_;
  absl::flat_hash_map<FeatureId, Use> used_;
  absl::flat_hash_map<std::string, int64_t> numbers_;
  std::vector<std::string> texts_;
  FewWarnings open_ended_;
};

}  // namespace

absl::StatusOr<std::vector<std::shared_ptr<const Domain>>> FindDomains(const Tree& tree,
                                                                       std::span<Rule> rules,
                                                                       NetworkBuilder& builder) {
  DomainFinder finder(tree, builder);
  for (Rule& rule : rules) RETURN_IF_ERROR(finder.Read(rule));
  std::vector<std::shared_ptr<const Domain>> domains(tree.size());
  for (FeatureId id = 0; id < tree.size(); ++id) {
    ASSIGN_OR_RETURN(domains[id], finder.DomainOf(id));
  }
  return domains;
}

}  // namespace modelstream::features
