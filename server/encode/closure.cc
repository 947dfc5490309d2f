#include "server/encode/closure.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <ranges>
#include <utility>
#include <vector>

#include "server/theory/list_of_lists.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// In an affine relation of 2^r sorted rows, row 2^j differs from row 0 by the j-th vector of a
// basis in reduced echelon form, and the bits of a row's number say which vectors make it up.
bool EncodeIfAffine(const Table& table, FormulaWriter& writer) {
  const size_t num_rows = table.num_rows();
  if (!std::has_single_bit(num_rows)) return false;
  for (size_t i = 1; i < num_rows; ++i) {
    Poll(table.arity());
    const size_t high = std::bit_floor(i);
    for (size_t column = 0; column < table.arity(); ++column) {
      const ValueIndex sum =
          table.at(0, column) ^ table.at(high, column) ^ table.at(i - high, column);
      if (table.at(i, column) != sum) return false;
    }
  }

  const auto differs = [&](size_t column) {
    return table.columns[column][1 - table.at(0, column)];
  };
  std::vector<std::pair<size_t, size_t>> pivots;  // a row of the basis, and its leading column
  for (size_t i = 1; i < num_rows; i *= 2) {
    const auto row = table.row(i);
    pivots.emplace_back(i, std::ranges::mismatch(row, table.row(0)).in1 - row.begin());
  }
  std::vector<Lit> lits;
  for (size_t column = 0; column < table.arity(); ++column) {
    lits = {~differs(column)};
    for (const auto& [row, pivot] : pivots) {
      if (table.at(row, column) != table.at(0, column)) lits.push_back(differs(pivot));
    }
    // A pivot's own equation cancels, and is dropped.
    lits.size() == 1 ? writer.AddClause(lits) : writer.AddXor(lits);
  }
  return true;
}

// Each is a clause in which variable i stands for column i.
class Primes {
 public:
  explicit Primes(const Table& table) : many_(kFewLiterals + table.cells.size()) {}

  const ListOfLists<Lit>& clauses() const { return clauses_; }

  void Add(std::span<const Lit> clause) {
    const size_t positive = std::ranges::count(clause, true, &Lit::positive);
    closed_under_and_ &= positive <= 1;
    closed_under_or_ &= clause.size() - positive <= 1;
    closed_under_majority_ &= clause.size() <= 2;
    clauses_.Add(clause);
  }

  bool worthwhile() const {
    return closed_under_and_ || closed_under_or_ || closed_under_majority_ ||
           clauses_.items().size() <= many_;
  }

 private:
  static constexpr size_t kFewLiterals = 4096;

  const size_t many_;
  ListOfLists<Lit> clauses_;
  bool closed_under_and_ = true;
  bool closed_under_or_ = true;
  bool closed_under_majority_ = true;
};

// Every tuple that is not allowed leaves the trie of the rows by a missing branch. The path to that
// branch, negated, is an implicate, which is then shrunk.
class AllowedRows {
 public:
  AllowedRows(const Table& table, int64_t& steps)
      : table_(table),
        steps_(steps),
        words_((table.num_rows() + 63) / 64),
        ones_(table.arity() * words_),
        all_(words_) {
    for (size_t i = 0; i < table.num_rows(); ++i) {
      all_[i / 64] |= uint64_t{1} << (i % 64);
      for (size_t column = 0; column < table.arity(); ++column) {
        ones_[column * words_ + i / 64] |= uint64_t{table.at(i, column)} << (i % 64);
      }
    }
  }

  bool FindPrimes(Primes& primes) {
    for (size_t i = 0; i < table_.num_rows(); ++i) {
      Poll();
      const auto row = table_.row(i);
      // A row has the only branch of a node if it is the first below it and takes 1, or the last
      // and takes 0.
      const size_t first_from = i == 0 ? 0 : Parting(i - 1) + 1;
      const size_t last_from = i + 1 == table_.num_rows() ? 0 : Parting(i) + 1;
      std::vector<ValueIndex> path(row.begin(), row.end());
      for (size_t depth = 0; depth < row.size(); ++depth) {
        if (depth < (row[depth] == 1 ? first_from : last_from)) continue;
        path[depth] ^= 1;
        const auto branch = std::span(path).first(depth + 1);
        if (!IsExcluded(branch, primes)) primes.Add(Shrink(branch));
        path[depth] ^= 1;
        if (steps_ < 0 || !primes.worthwhile()) return false;
      }
    }
    return true;
  }

 private:
  // The first column in which a row differs from the next.
  size_t Parting(size_t i) const {
    const auto row = table_.row(i);
    return std::ranges::mismatch(row, table_.row(i + 1)).in1 - row.begin();
  }

  bool IsExcluded(std::span<const ValueIndex> branch, const Primes& primes) {
    const auto is_false = [&](Lit lit) {
      --steps_;
      return lit.var() < branch.size() && lit.positive() != (branch[lit.var()] == 1);
    };
    for (const auto clause : primes.clauses()) {
      if (std::ranges::all_of(clause, is_false)) return true;
    }
    return false;
  }

  // One word of the set of rows that have this value in this column.
  uint64_t RowsWith(size_t column, ValueIndex value, size_t word) const {
    const uint64_t ones = ones_[column * words_ + word];
    return value == 1 ? ones : ~ones;
  }

  // Drops each literal without which still no row matches the branch.
  std::vector<Lit> Shrink(std::span<const ValueIndex> branch) {
    steps_ -= 3 * branch.size() * words_;
    matching_ = all_;  // for each column, the rows that match all those before it
    for (size_t column = 0; column + 1 < branch.size(); ++column) {
      for (size_t word = 0; word < words_; ++word) {
        matching_.push_back(matching_[column * words_ + word] &
                            RowsWith(column, branch[column], word));
      }
    }
    std::vector<Lit> clause;
    std::vector<uint64_t> kept = all_;  // the rows that match the columns kept so far
    for (size_t column = branch.size(); column-- > 0;) {
      const auto is_needed = [&](size_t word) {
        return (matching_[column * words_ + word] & kept[word]) != 0;
      };
      if (std::ranges::none_of(std::views::iota(size_t{0}, words_), is_needed)) continue;
      clause.emplace_back(column, branch[column] == 0);
      for (size_t word = 0; word < words_; ++word) {
        kept[word] &= RowsWith(column, branch[column], word);
      }
    }
    return clause;
  }

  const Table& table_;
  int64_t& steps_;
  const size_t words_;
  std::vector<uint64_t> ones_;  // by column, the rows that have 1 there
  std::vector<uint64_t> all_;
  std::vector<uint64_t> matching_;
};

// The row that differs from row `i` in just this column.
std::optional<size_t> FindNeighbour(const Table& table, size_t i, size_t column) {
  std::vector<ValueIndex> wanted(table.row(i).begin(), table.row(i).end());
  wanted[column] ^= 1;
  size_t low = 0;
  for (size_t high = table.num_rows(); low < high;) {
    const size_t middle = low + (high - low) / 2;
    if (std::ranges::lexicographical_compare(table.row(middle), wanted)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  if (low == table.num_rows() || !std::ranges::equal(table.row(low), wanted)) return std::nullopt;
  return low;
}

// Grows each forbidden row into a greatest cube of forbidden rows.
bool FindPrimesOfForbidden(const Table& table, int64_t& steps, Primes& primes) {
  const int64_t search_steps = table.arity() + 4 * std::bit_width(table.num_rows());
  std::vector<bool> covered(table.num_rows());
  for (size_t seed = 0; seed < table.num_rows(); ++seed) {
    Poll();
    if (covered[seed]) continue;
    std::vector<size_t> cube = {seed};
    std::vector<Lit> clause;
    for (size_t column = 0; column < table.arity(); ++column) {
      const size_t size = cube.size();
      for (size_t i = 0; i < size && 2 * size <= table.num_rows(); ++i) {
        steps -= search_steps;
        if (steps < 0) return false;
        const std::optional<size_t> neighbour = FindNeighbour(table, cube[i], column);
        if (!neighbour) break;
        cube.push_back(*neighbour);
      }
      if (cube.size() == 2 * size) continue;
      cube.resize(size);
      clause.emplace_back(column, table.at(seed, column) == 0);
    }
    for (const size_t row : cube) covered[row] = true;
    primes.Add(clause);
  }
  return true;
}

}  // namespace

bool EncodeByClosure(const Table& table, int64_t& steps, FormulaWriter& writer) {
  // An affine relation that forbids anything forbids at least half of all tuples.
  if (table.allowed && EncodeIfAffine(table, writer)) return true;
  Primes primes(table);
  const bool found = table.allowed ? AllowedRows(table, steps).FindPrimes(primes)
                                   : FindPrimesOfForbidden(table, steps, primes);
  if (!found) return false;
  std::vector<Lit> lits;
  for (const auto clause : primes.clauses()) {
    lits.clear();
    for (const Lit lit : clause) lits.push_back(table.columns[lit.var()][lit.positive() ? 1 : 0]);
    writer.AddClause(lits);
  }
  return true;
}

}  // namespace modelstream
