// What a theory's author says of its variables, apart from names and constraints.
//
// All of it speaks of visible variables. A literal's is two-valued, and "true" is the second value.

#pragma once

#include <string>
#include <vector>

#include "server/theory/literal.h"
#include "server/theory/weight.h"

namespace modelstream {

// A number that features may have, such as a price.
struct Attribute {
  std::string name;
  // On positive literals, ascending, in units of 10^-scale.
  std::vector<LiteralCost> values;
  int scale = 0;
  // If set, why it cannot be a cost, with the place. That matters only to a query that asks for it.
  std::string fault;
};

// A node of a feature model's tree. The first is the root, and each comes after its parent.
struct FeatureNode {
  bool operator==(const FeatureNode&) const = default;

  Var var = 0;
  uint32_t parent = 0;
  // A selected parent has between `least` and `most` of the features with this number.
  uint32_t group = 0;
  uint32_t least = 1;
  uint32_t most = 1;
};

struct Metadata {
  // Takes over what `added` says, where both speak of the same thing.
  void Merge(const Metadata& added);

  bool empty() const {
    return weights.empty() && !needs_weights && weights_fault.empty() && attributes.empty() &&
           abstract.empty() && features.empty();
  }

  // As stated: the opposite of a literal may be missing. Ascending, without repeats.
  std::vector<LiteralWeight> weights;
  // Whether a variable without a weight lacks one, as an event of a fault tree does. If not, both
  // of its values weigh 1.
  bool needs_weights = false;
  // If set, why `weights` cannot be used, with the place. Only a query that needs them fails.
  std::string weights_fault;

  std::vector<Attribute> attributes;  // ascending by name
  std::vector<Var> abstract;          // ascending: features that only structure a model
  std::vector<FeatureNode> features;
};

}  // namespace modelstream
