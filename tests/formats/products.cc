#include "tests/formats/products.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tests/encode/network_oracle.h"

namespace modelstream {

std::vector<std::string> Products(const Theory& theory) {
  std::vector<std::string> products;
  if (!theory.network) return {"not a network"};
  for (const auto& [values, cost] : SolveEncoding(theory)) {
    std::string& text = products.emplace_back();
    for (Var var = 0; var < theory.num_visible(); ++var) {
      const Domain* const domain = DomainOf(theory, var);
      if (domain == nullptr && values[var] == 0) continue;
      absl::StrAppend(&text, text.empty() ? "" : " ", std::string(theory.names.Of(var)));
      if (domain == nullptr) continue;
      absl::StrAppend(&text, "=",
                      domain->symbolic() ? domain->symbols[values[var]]
                                         : std::to_string(domain->IntegerAt(values[var])));
    }
  }
  std::ranges::sort(products);
  return products;
}

std::vector<std::string> LabelledLines(const Theory& theory) {
  std::vector<std::string> lines;
  if (!theory.network) return lines;
  lines.reserve(theory.network->constraints.size());
  for (const Constraint& each : theory.network->constraints) {
    lines.push_back(absl::StrCat(each.line, ": ", each.label));
  }
  return lines;
}

}  // namespace modelstream
