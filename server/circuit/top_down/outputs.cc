#include "server/circuit/top_down/outputs.h"

#include <ranges>
#include <utility>

namespace modelstream {

CircuitOutput::CircuitOutput(Var num_vars, const Columns& columns,
                             std::span<const Reduction::Copy> copies)
    : columns_(columns), builder_(columns.size()) {
  if (copies.empty()) return;
  // A source may itself have become a copy later on.
  absl::flat_hash_map<Var, Lit> sources;
  for (auto [var, source] : std::views::reverse(copies)) {
    if (const auto later = sources.find(source.var()); later != sources.end()) {
      source = source.positive() ? later->second : ~later->second;
    }
    sources.emplace(var, source);
  }
  copies_ = ListOfLists<Lit>::Grouped(num_vars, [&](const auto& add) {
    for (const Reduction::Copy& copy : copies) {
      const Lit source = sources.at(copy.var);
      add(source.var(), Lit(copy.var, source.positive()));
    }
  });
}

void CircuitOutput::AddValue(Lit lit) {
  builder_.AddValue(columns_.of(lit.var()), lit.positive());
  if (copies_.empty()) return;
  for (const Lit copy : copies_[lit.var()]) {
    builder_.AddValue(columns_.of(copy.var()), copy.positive() == lit.positive());
  }
}

void CircuitOutput::AddFree(Var var) {
  if (copies_.empty() || copies_[var].empty()) return builder_.AddFreeColumn(columns_.of(var));
  if (!free_with_copies_.contains(var)) {
    const auto fixing = [&](bool value) {
      Open();
      AddValue(Lit(var, value));
      return Close();
    };
    const Product low = fixing(false);
    free_with_copies_[var] = Either(var, low, fixing(true));
  }
  Add(free_with_copies_[var]);
}

Product CircuitOutput::Either(Var var, const std::optional<Product>& low,
                              const std::optional<Product>& high) {
  return builder_.Either(columns_.of(var), low, high);
}

void CountOutput::Add(const mpz_class& count) {
  std::optional<mpz_class>& product = open_.back().product;
  if (product) {
    *product *= count;
  } else {
    product = count;
  }
  meter_.Charge(10 + mpz_size(product->get_mpz_t()));
}

mpz_class CountOutput::Close() {
  mpz_class count = open_.back().product ? *std::move(open_.back().product) : 1;
  count <<= open_.back().doublings;
  open_.pop_back();
  return count;
}

mpz_class CountOutput::Either(Var /*var*/, std::optional<mpz_class>& low,
                              std::optional<mpz_class>& high) {
  if (low && high) *low += *high;
  return low ? *std::move(low) : *std::move(high);
}

}  // namespace modelstream
