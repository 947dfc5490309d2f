#include "server/circuit/totals.h"

#include <algorithm>
#include <utility>

#include "server/theory/status_macros.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

bool IsZero(const mpz_class& number) { return sgn(number) == 0; }
bool IsZero(const auto& number) { return number.is_zero(); }

void DivideExactly(const mpz_class& a, const mpz_class& b, mpz_class& quotient) {
  mpz_divexact(quotient.get_mpz_t(), a.get_mpz_t(), b.get_mpz_t());
}
template <typename Number>
void DivideExactly(const Number& a, const Number& b, Number& quotient) {
  quotient = a;
  quotient /= b;
}

// Beyond the object itself.
int64_t HeapBytes(const mpz_class& number) {
  return mpz_size(number.get_mpz_t()) * sizeof(mp_limb_t);
}
int64_t HeapBytes(const Real& /*number*/) { return 0; }
int64_t HeapBytes(const LeadingTerm& /*number*/) { return LeadingTerm::kBits / 4; }

// For one operation that has this result.
int64_t StepsFor(const mpz_class& number) { return 4 + mpz_size(number.get_mpz_t()) / 2; }
int64_t StepsFor(const Real& /*number*/) { return 1; }
int64_t StepsFor(const LeadingTerm& /*number*/) { return 16; }

// Each row or cube is one product, and hidden decisions choose among them.
Circuit CircuitOfListed(Column columns, std::string_view packed, size_t count, bool cubes) {
  const size_t bytes = RowBytes(cubes ? 2 * CubeHalf(columns) : columns.value());
  const uint32_t words = CubeHalf(columns) / 64;
  std::vector<Word> row(2 * size_t{words} + 1);
  CircuitBuilder builder(columns);
  std::optional<Product> root;
  for (size_t i = 0; i < count; ++i) {
    std::copy_n(packed.begin() + i * bytes, bytes, reinterpret_cast<char*>(row.data()));
    builder.Open();
    for (uint32_t word = 0; word < words; ++word) {
      const Word used = word == columns / 64 ? BitOf(columns) - 1 : ~Word{0};
      const Word either = row[words + word];
      builder.AddPatch({used & ~either, row[word], word});
      ForEachBit(word, either, [&](Column column) { builder.AddFreeColumn(column); });
    }
    const Product product = builder.Close();
    root = builder.Either(Columns::kHidden, root, product);
  }
  return std::move(builder).Finish(root);
}

}  // namespace

// Over one circuit that has a root, under one set of assumptions.
template <typename Number>
class Totals<Number>::Pass {
 public:
  Pass(Totals& totals, const Circuit& circuit, Meter& meter)
      : totals_(totals),
        circuit_(circuit),
        root_(circuit.root().value_or(Product())),
        meter_(meter),
        weights_(totals.weights_ ? &*totals.weights_ : nullptr),
        ruled_out_{Row(circuit.num_columns()), Row(circuit.num_columns())} {}

  void Assume(std::span<const Lit> lits) {
    for (const Lit lit : lits)
      ruled_out_[lit.positive() ? 0 : 1].Set(totals_.columns_.of(lit.var()), true);
    assumes_ |= !lits.empty();
    meter_.Charge(lits.size());
  }
  void IgnoreWeights() { weights_ = nullptr; }

  const Number& total() const { return total_; }

  // Unless Down is to follow, it keeps a long count only until the last parent has used it.
  Task<absl::Status> Up(bool keep) {
    std::vector<uint32_t> uses;
    if (kCounts && !keep) {
      uses.resize(circuit_.nodes().size());
      circuit_.ForEachProduct([&](const Product& product) {
        for (const NodeId child : circuit_.children(product)) ++uses[child];
      });
    }
    bytes_ = circuit_.nodes().size() * sizeof(Number);
    if (bytes_ > totals_.max_bytes_) co_return TooLarge();
    own_.reserve(circuit_.nodes().size());
    Number low;
    for (const Node& node : circuit_.nodes()) {
      // Growing a number in place would allocate several times.
      Evaluate(node.branches[0], low);
      Evaluate(node.branches[1], branch_);
      low += branch_;
      const Number& sum = own_.emplace_back(low);
      bytes_ += HeapBytes(sum);
      for (const Product& branch : std::span(node.branches).first(uses.empty() ? 0 : 2)) {
        for (const NodeId child : circuit_.children(branch)) {
          if (--uses[child] == 0) Release(own_[child]);
        }
      }
      if (bytes_ > totals_.max_bytes_) co_return TooLarge();
      co_await meter_.Checkpoint();
    }
    Evaluate(root_, total_);
    co_return absl::OkStatus();
  }

  // Adds to the parts of one literal.
  Task<absl::Status> Down() {
    bytes_ += own_.size() * (sizeof(Number) + HeapBytes(Number()));
    if (bytes_ > totals_.max_bytes_) co_return TooLarge();
    through_.resize(own_.size());
    Spread(root_, total_);
    Number rest;
    for (size_t id = own_.size(); id-- > 0 && bytes_ <= totals_.max_bytes_;) {
      Number& through = through_[id];
      meter_.Charge(1);
      if (IsZero(through)) continue;
      // What the rest of a row that comes here contributes.
      DivideExactly(through, own_[id], rest);
      Release(through);
      for (const Product& branch : circuit_.nodes()[id].branches) {
        Evaluate(branch, branch_);
        branch_ *= rest;
        meter_.Charge(2 * StepsFor(branch_));
        Spread(branch, branch_);
      }
      co_await meter_.Checkpoint();
    }
    co_return bytes_ > totals_.max_bytes_ ? TooLarge() : absl::OkStatus();
  }

 private:
  // More factors than this are multiplied by halves, or a million would take quadratic time.
  static constexpr size_t kFewFactors = 32;

  absl::Status TooLarge() const {
    return OutOfMemory("adding up the circuit's parts", totals_.max_bytes_);
  }

  void Release(Number& number) {
    if constexpr (kCounts) {
      bytes_ -= HeapBytes(number);
      mpz_class().swap(number);
    }
  }

  bool IsRuledOut(const Product& product) const {
    meter_.Charge(circuit_.patches(product).size());
    return std::ranges::any_of(circuit_.patches(product), [&](const Patch& patch) {
      return ((patch.mask & ~patch.bits & ruled_out_[0].words()[patch.word]) |
              (patch.bits & ruled_out_[1].words()[patch.word])) != 0;
    });
  }

  void MultiplyInto(std::span<const NodeId> factors, Number& product) const {
    while (factors.size() > kFewFactors) {
      Number half(1);
      MultiplyInto(factors.last(factors.size() / 2), half);
      product *= half;
      factors = factors.first(factors.size() - factors.size() / 2);
    }
    for (const NodeId factor : factors) product *= own_[factor];
  }

  void Evaluate(const Product& product, Number& result) const {
    if (assumes_ && IsRuledOut(product)) {
      result = zero_;
      return;
    }
    result = one_;
    int64_t operations = 1 + circuit_.children(product).size();
    if (weights_ != nullptr) {
      meter_.Charge(circuit_.patches(product).size());
      operations += weights_->MultiplyInto(circuit_.patches(product), result);
    }
    MultiplyInto(circuit_.children(product), result);
    meter_.Charge(2 + operations * StepsFor(one_) + StepsFor(result));
  }

  // `rows` is the total of those that pass through the product.
  void Spread(const Product& product, const Number& rows) {
    if (IsZero(rows)) return;
    const auto add_to = [&](Number& sum) {
      if (bytes_ > totals_.max_bytes_) return;
      bytes_ -= HeapBytes(sum);
      sum += rows;
      bytes_ += HeapBytes(sum);
      meter_.Charge(StepsFor(rows));
    };
    for (const NodeId child : circuit_.children(product)) add_to(through_[child]);
    for (const Patch& patch : circuit_.patches(product)) {
      for (const int value : {0, 1}) {
        const Word fixed = value == 1 ? patch.bits : patch.mask & ~patch.bits;
        ForEachBit(
            patch.word, fixed & totals_.single_[value].words()[patch.word],
            [&](Column column) { add_to(totals_.totals_[totals_.part_of_[column][value]]); });
      }
    }
    meter_.Charge(circuit_.patches(product).size());
  }

  Totals& totals_;
  const Circuit& circuit_;
  const Product root_;
  Meter& meter_;
  const LiteralWeights<Number>* weights_;
  std::array<Row, 2> ruled_out_;  // by value
  bool assumes_ = false;

  const Number zero_{0};
  const Number one_{1};
  Number total_;
  std::vector<Number> own_;      // by node
  std::vector<Number> through_;  // by node
  Number branch_;
  int64_t bytes_ = 0;
};

template <typename Number>
Totals<Number>::Totals(Columns columns, const Weighting& weighting, ListOfLists<Lit> parts,
                       int64_t max_bytes)
    : columns_(std::move(columns)),
      parts_(std::move(parts)),
      max_bytes_(max_bytes),
      single_{Row(columns_.size()), Row(columns_.size())},
      totals_(parts_.size()) {
  if constexpr (!kCounts) weights_.emplace(weighting, columns_);
  for (uint32_t part = 0; part < parts_.size(); ++part) {
    if (parts_[part].size() != 1) continue;
    const Lit lit = parts_[part][0];
    const int value = lit.positive() ? 1 : 0;
    part_of_.resize(columns_.size());
    part_of_[columns_.of(lit.var())][value] = part;
    single_[value].Set(columns_.of(lit.var()), true);
  }
}

template <typename Number>
Task<absl::Status> Totals<Number>::Add(const Circuit& circuit, std::span<const Lit> assumed,
                                       Meter& meter) {
  if (!circuit.root()) co_return absl::OkStatus();
  std::optional<Pass> pass;
  const auto begin = [&] { pass.emplace(*this, circuit, meter).Assume(assumed); };

  begin();
  absl::Status status = co_await pass->Up(/*keep=*/!part_of_.empty());
  if (status.ok() && !part_of_.empty()) status = co_await pass->Down();
  CO_RETURN_IF_ERROR(status);
  whole_ += pass->total();
  const bool adds_nothing = IsZero(pass->total());
  if (std::is_same_v<Number, Real> && adds_nothing && !has_rows_) {
    begin();
    pass->IgnoreWeights();
    status = co_await pass->Up(/*keep=*/false);
    CO_RETURN_IF_ERROR(status);
  }
  has_rows_ |= !IsZero(pass->total());

  for (size_t part = 0; part < parts_.size() && !adds_nothing; ++part) {
    if (parts_[part].size() == 1) continue;
    begin();
    pass->Assume(parts_[part]);
    status = co_await pass->Up(/*keep=*/false);
    CO_RETURN_IF_ERROR(status);
    totals_[part] += pass->total();
  }
  co_return absl::OkStatus();
}

template <typename Number>
Task<absl::Status> Totals<Number>::AddListed(std::string_view packed, size_t count, bool cubes,
                                             Meter& meter) {
  if constexpr (kCounts) {
    if (parts_.empty() && !cubes) {
      whole_ += count;
      has_rows_ |= count > 0;
      co_return absl::OkStatus();
    }
  }
  const Circuit circuit = CircuitOfListed(columns_.size(), packed, count, cubes);
  meter.Charge(4 * circuit.size());
  co_return co_await Add(circuit, std::span<const Lit>(), meter);
}

template <typename Number>
bool Totals<Number>::takes_affine() const {
  return kCounts && parts_.items().size() == parts_.size();
}

// A column that some direction changes is true in half of the rows.
template <typename Number>
absl::Status Totals<Number>::AddAffine(const AffineSpace& space, Meter& meter) {
  if constexpr (kCounts) {
    const mpz_class rows = mpz_class(1) << space.directions.size();
    if (std::ssize(totals_) * HeapBytes(rows) > max_bytes_) {
      return OutOfMemory("the counts by variable", max_bytes_);
    }
    Row varies(columns_.size());
    for (const AffineSpace::Direction& direction : space.directions) {
      for (const Chunk& chunk : direction.columns) varies.words()[chunk.word] |= chunk.bits;
      meter.Charge(direction.columns.size());
    }
    for (size_t part = 0; part < parts_.size(); ++part) {
      const Lit lit = parts_[part][0];
      const Column column = columns_.of(lit.var());
      if (varies[column]) {
        totals_[part] += rows >> 1;
      } else if (space.origin[column] == lit.positive()) {
        totals_[part] += rows;
      }
      meter.Charge(StepsFor(rows));
    }
    whole_ += rows;
    has_rows_ = true;
  }
  return absl::OkStatus();
}

template <typename Number>
void Totals<Number>::Clear() {
  whole_ = Number();
  std::ranges::fill(totals_, whole_);
  has_rows_ = false;
}

template class Totals<mpz_class>;
template class Totals<Real>;
template class Totals<LeadingTerm>;

}  // namespace modelstream
