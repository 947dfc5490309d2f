#include "server/theory/metadata.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/theory/names.h"

namespace modelstream {
namespace {

// All of `added`, and those of `items` whose key it does not have. Both are ascending by that key.
template <typename Item, typename Key>
void Overlay(const std::vector<Item>& added, const Key& key, std::vector<Item>& items) {
  std::erase_if(items, [&](const Item& item) {
    return std::ranges::binary_search(added, std::invoke(key, item), {}, key);
  });
  std::vector<Item> merged;
  std::ranges::merge(items, added, std::back_inserter(merged), {}, key, key);
  items = std::move(merged);
}

bool RaiseScale(int scale, Attribute& attribute) {
  for (; attribute.scale < scale; ++attribute.scale) {
    for (LiteralCost& value : attribute.values) {
      if (__builtin_mul_overflow(value.cost, 10, &value.cost)) return false;
    }
  }
  return true;
}

void MergeAttribute(Attribute added, Attribute& attribute) {
  if (attribute.fault.empty()) attribute.fault = added.fault;
  if (!RaiseScale(added.scale, attribute) || !RaiseScale(attribute.scale, added)) {
    attribute.fault = absl::StrCat("the values of ", Quoted(added.name), " pass 64 bits");
  }
  Overlay(added.values, &LiteralCost::lit, attribute.values);
}

}  // namespace

void Metadata::Merge(const Metadata& added) {
  Overlay(
      added.weights, [](const LiteralWeight& weight) { return weight.lit.var(); }, weights);
  needs_weights |= added.needs_weights;
  if (weights_fault.empty()) weights_fault = added.weights_fault;
  for (const Attribute& attribute : added.attributes) {
    const auto place = std::ranges::lower_bound(attributes, attribute.name, {}, &Attribute::name);
    if (place != attributes.end() && place->name == attribute.name) {
      MergeAttribute(attribute, *place);
    } else {
      attributes.insert(place, attribute);
    }
  }
  Overlay(added.abstract, std::identity(), abstract);
  if (!added.features.empty()) features = added.features;
}

}  // namespace modelstream
