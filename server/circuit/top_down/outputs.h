// What the top-down search makes of its trace: a circuit, or only a count.
//
// Both gather products on a stack, as CircuitBuilder does: Open one, add to it, and Close it.

#pragma once

#include <gmpxx.h>

#include <optional>
#include <span>
#include <vector>

#include "server/circuit/circuit.h"
#include "server/simplify/reduction.h"

namespace modelstream {

class CircuitOutput {
 public:
  using Value = Product;

  // The columns must outlive the output.
  CircuitOutput(Var num_vars, const Columns& columns, std::span<const Reduction::Copy> copies);

  void Open() { builder_.Open(); }
  // These two take shown variables.
  void AddValue(Lit lit);
  void AddFree(Var var);
  void Add(const Product& product) { builder_.AddProduct(product); }
  Product Close() { return builder_.CloseShared(); }
  // One of the two may be absent.
  Product Either(Var var, const std::optional<Product>& low, const std::optional<Product>& high);

  int64_t bytes() const { return builder_.bytes(); }
  Circuit Finish(const std::optional<Product>& root) && { return std::move(builder_).Finish(root); }

 private:
  const Columns& columns_;
  CircuitBuilder builder_;
  ListOfLists<Lit> copies_;  // by variable: the literals that are true exactly if it is
  absl::flat_hash_map<Var, Product> free_with_copies_;
};

class CountOutput {
 public:
  using Value = mpz_class;

  explicit CountOutput(Meter& meter) : meter_(meter) {}

  void Open() { open_.emplace_back(); }
  void AddValue(Lit /*lit*/) {}
  void AddFree(Var /*var*/) { ++open_.back().doublings; }
  void Add(const mpz_class& count);
  mpz_class Close();
  static mpz_class Either(Var var, std::optional<mpz_class>& low, std::optional<mpz_class>& high);

  static int64_t bytes() { return 0; }

 private:
  struct Factors {
    std::optional<mpz_class> product;
    uint32_t doublings = 0;
  };

  Meter& meter_;
  std::vector<Factors> open_;
};

}  // namespace modelstream
