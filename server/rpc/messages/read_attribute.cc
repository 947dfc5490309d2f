#include "server/rpc/messages/read_attribute.h"

#include <algorithm>
#include <utility>

#include "server/rpc/messages/query_setup.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/cost_table.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

std::string KnownAttributes(const std::vector<Attribute>& attributes) {
  constexpr size_t kMostListed = 15;
  if (attributes.empty()) return "the theory has none";
  std::string list = "the theory has ";
  for (size_t i = 0; i < std::min(attributes.size(), kMostListed); ++i) {
    absl::StrAppend(&list, i == 0 ? "" : ", ", Quoted(attributes[i].name));
  }
  if (attributes.size() <= kMostListed) return list;
  return absl::StrCat(list, " and ", attributes.size() - kMostListed, " more");
}

}  // namespace

Task<absl::StatusOr<Attribute>> ReadAttribute(const std::string& name, const Theory& theory,
                                              Meter& meter) {
  const std::vector<Attribute>& attributes = theory.metadata.attributes;
  const auto found = std::ranges::find(attributes, name, &Attribute::name);
  if (found == attributes.end()) {
    co_return Invalid("there is no numeric attribute ", Quoted(name), "; ",
                      KnownAttributes(attributes));
  }
  if (!found->fault.empty()) {
    co_return Invalid("the attribute ", Quoted(name), " cannot be a cost: ", found->fault);
  }
  CostTable table;
  table.Reserve(found->values.size());
  for (const auto& [lit, cost] : found->values) {
    CO_RETURN_IF_ERROR(
        table.Add(theory.encoding ? theory.encoding->LitOf(lit.var(), 1) : lit, cost));
    co_await Spend(meter, kStepsPerRequestItem);
  }
  if (!table.fits()) co_return Invalid("the sum of ", Quoted(name), " could overflow 64 bits");
  co_return Attribute{name, std::move(table).costs(), found->scale};
}

}  // namespace modelstream
