#include "server/sessions/stored_metadata.h"

#include <algorithm>
#include <functional>

#include "server/formats/decimal.h"

namespace modelstream {
namespace {

Lit ReadTwoValuedLiteral(FileReader& in, const Theory& theory) {
  const Lit lit = Lit::FromIndex(in.Below(2 * uint64_t{theory.num_visible()}));
  in.Require(in.ok() && (!theory.network || theory.network->size_of(lit.var()) == 2));
  return lit;
}

template <typename Items, typename Key>
void RequireAscending(FileReader& in, const Items& items, const Key& key) {
  in.Require(std::ranges::adjacent_find(items, std::greater_equal(), key) == items.end());
}

}  // namespace

void WriteMetadata(const Metadata& metadata, FileWriter& out) {
  const auto& [weights, needs_weights, weights_fault, attributes, abstract, features] = metadata;
  out.Number(weights.size());
  for (const auto& [lit, weight] : weights) {
    out.Number(lit.index());
    out.Number(weight.digits);
    out.Signed(weight.exponent);
  }
  out.Flag(needs_weights);
  out.Text(weights_fault);
  out.Number(attributes.size());
  for (const auto& [name, values, scale, fault] : attributes) {
    out.Text(name);
    out.Number(values.size());
    for (const auto [lit, cost] : values) {
      out.Number(lit.index());
      out.Signed(cost);
    }
    out.Number(scale);
    out.Text(fault);
  }
  out.Number(abstract.size());
  for (const Var var : abstract) out.Number(var);
  out.Number(features.size());
  for (const auto& [var, parent, group, least, most] : features) {
    out.Number(var);
    for (const uint32_t number : {parent, group, least, most}) out.Number(number);
  }
}

Metadata ReadMetadata(FileReader& in, const Theory& theory) {
  Metadata metadata;
  metadata.weights.resize(in.Count());
  for (auto& [lit, weight] : metadata.weights) {
    lit = ReadTwoValuedLiteral(in, theory);
    weight.digits = in.Number();
    const int64_t exponent = in.Signed();
    in.Require(-Weight::kMostExponent <= exponent && exponent <= Weight::kMostExponent);
    weight.exponent = static_cast<int32_t>(exponent);
  }
  RequireAscending(in, metadata.weights, &LiteralWeight::lit);
  metadata.needs_weights = in.Flag();
  metadata.weights_fault = in.Text();
  metadata.attributes.resize(in.Count());
  for (auto& [name, values, scale, fault] : metadata.attributes) {
    name = in.Text();
    values.resize(in.Count());
    for (auto& [lit, cost] : values) {
      lit = ReadTwoValuedLiteral(in, theory);
      cost = in.Signed();
    }
    RequireAscending(in, values, &LiteralCost::lit);
    scale = in.Below(Decimal::kMostPlaces + 1);
    fault = in.Text();
  }
  RequireAscending(in, metadata.attributes, &Attribute::name);
  metadata.abstract.resize(in.Count());
  for (Var& var : metadata.abstract) var = in.Below(theory.num_visible());
  RequireAscending(in, metadata.abstract, std::identity());
  metadata.features.resize(in.Count());
  for (size_t i = 0; i < metadata.features.size(); ++i) {
    auto& [var, parent, group, least, most] = metadata.features[i];
    var = in.Below(theory.num_visible());
    parent = in.Below(std::max<size_t>(i, 1));
    for (uint32_t* const number : {&group, &least, &most}) *number = in.Below(INT32_MAX);
  }
  return metadata;
}

}  // namespace modelstream
