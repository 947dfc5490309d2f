#include "server/formats/features/attributes.h"

#include <algorithm>
#include <map>
#include <string>

#include "server/formats/decimal.h"

namespace modelstream::features {
namespace {

// Returns the value that keeps the attribute from being a cost, or null.
const Value* FillCosts(const Tree& tree, std::span<const FeatureId> bearers,
                       std::span<const FeatureVariables> variables, Attribute& attribute) {
  std::vector<Decimal> numbers;
  numbers.reserve(bearers.size());
  for (const FeatureId id : bearers) {
    const Value* const value = tree[id].Find(attribute.name);
    const std::optional<Decimal> number = ParseDecimal(value->text);
    if (!number) return value;
    numbers.push_back(*number);
    attribute.scale = std::max(attribute.scale, number->scale);
  }
  std::map<Var, int64_t> costs;
  for (size_t i = 0; i < bearers.size(); ++i) {
    // A feature without a Boolean variable is selected whenever the root is.
    int64_t& cost = costs[variables[bearers[i]].selection.value_or(0)];
    const std::optional<int64_t> units = numbers[i].UnitsAt(attribute.scale);
    if (!units || __builtin_add_overflow(cost, *units, &cost))
      return tree[bearers[i]].Find(attribute.name);
  }
  attribute.values.reserve(costs.size());
  for (const auto& [var, cost] : costs) attribute.values.push_back({Lit(var, true), cost});
  return nullptr;
}

}  // namespace

Metadata MetadataOf(const Tree& tree, std::span<const FeatureVariables> variables) {
  Metadata metadata;
  for (FeatureId id = 0; id < tree.size(); ++id) {
    for (const std::optional<Var> var : {variables[id].selection, variables[id].value}) {
      if (var && tree[id].abstract) metadata.abstract.push_back(*var);
    }
  }
  // Finding a line takes a pass over the file.
  int faults_with_lines = 20;
  for (const auto& [name, bearers] : tree.bearers()) {
    Attribute attribute{std::string(name)};
    const auto has_number = [&](FeatureId id) {
      return IsDecimal(tree[id].Find(attribute.name)->text);
    };
    if (std::ranges::none_of(bearers, has_number)) continue;
    if (const Value* const bad = FillCosts(tree, bearers, variables, attribute)) {
      attribute.scale = 0;
      attribute.fault = Quoted(bad->text) +
                        (IsDecimal(bad->text)
                             ? " does not fit 64 bits with the decimal places of the other values"
                             : " is not a number");
      if (faults_with_lines-- > 0)
        attribute.fault = std::string(bad->at.Error(attribute.fault).message());
    }
    metadata.attributes.push_back(std::move(attribute));
  }
  return metadata;
}

}  // namespace modelstream::features
