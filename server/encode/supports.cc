#include "server/encode/supports.h"

#include <algorithm>
#include <array>
#include <vector>

#include "server/theory/list_of_lists.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// Binary clauses propagate less than a support clause, but far more cheaply than a long one. For a
// single conflict they lose nothing.
bool PrefersConflicts(size_t conflicts, size_t supports) {
  return supports > 0 && (conflicts <= 1 || 4 * conflicts <= supports);
}

// The values below `size` that are missing from an ascending list.
std::vector<ValueIndex> Missing(std::span<const ValueIndex> listed, size_t size) {
  std::vector<ValueIndex> missing;
  for (ValueIndex value = 0; value < size; ++value) {
    if (!listed.empty() && listed.front() == value) {
      listed = listed.subspan(1);
    } else {
      missing.push_back(value);
    }
  }
  return missing;
}

// The rows from `begin` to `end`, which hold unless a literal of `guard` is true.
void EncodeSlice(const Table& table, size_t begin, size_t end, const std::vector<Lit>& guard,
                 FormulaWriter& writer) {
  const std::array sides = {table.arity() - 2, table.arity() - 1};
  std::vector<bool> conflicts_written(table.columns[sides[0]].size());
  std::vector<Lit> clause;
  for (const int side : {0, 1}) {
    const std::vector<Lit>& own = table.columns[sides[side]];
    const std::vector<Lit>& other = table.columns[sides[1 - side]];
    const auto partners = ListOfLists<ValueIndex>::Grouped(own.size(), [&](const auto& add) {
      for (size_t i = begin; i < end; ++i) {
        Poll();
        add(table.at(i, sides[side]), table.at(i, sides[1 - side]));
      }
    });
    for (ValueIndex value = 0; value < own.size(); ++value) {
      std::span<const ValueIndex> listed = partners[value];
      const size_t supports = table.allowed ? listed.size() : other.size() - listed.size();
      if (supports == other.size()) continue;
      const bool by_conflicts = PrefersConflicts(other.size() - supports, supports);
      std::vector<ValueIndex> missing;
      if (by_conflicts == table.allowed) listed = missing = Missing(listed, other.size());

      clause = guard;
      clause.push_back(~own[value]);
      if (!by_conflicts) {
        for (const ValueIndex partner : listed) clause.push_back(other[partner]);
        writer.AddClause(clause);
        continue;
      }
      if (side == 0) conflicts_written[value] = true;
      for (const ValueIndex partner : listed) {
        if (side == 1 && conflicts_written[partner]) continue;
        clause.push_back(~other[partner]);
        writer.AddClause(clause);
        clause.pop_back();
      }
    }
  }
}

// The first `length` values of a row imply one of the values that follow them in some row.
void EncodeContinuations(const Table& table, size_t length, FormulaWriter& writer) {
  std::vector<Lit> clause;
  for (size_t begin = 0, end = 0; begin < table.num_rows(); begin = end) {
    const auto prefix = table.row(begin).first(length);
    clause.clear();
    for (size_t i = 0; i < length; ++i) clause.push_back(~table.columns[i][prefix[i]]);
    for (; end < table.num_rows() && std::ranges::equal(prefix, table.row(end).first(length));
         ++end) {
      const Lit next = table.columns[length][table.at(end, length)];
      if (next != clause.back()) clause.push_back(next);
    }
    if (clause.size() - length < table.columns[length].size()) writer.AddClause(clause);
  }
}

}  // namespace

void EncodeBySupports(const Table& table, FormulaWriter& writer) {
  std::vector<ValueIndex> prefix(table.arity() - 2);
  std::vector<Lit> guard(prefix.size());
  size_t end = 0;
  for (uint64_t left = table.Space(prefix.size()); left > 0 && writer.ok(); --left) {
    Poll();
    const size_t begin = end;
    while (end < table.num_rows() &&
           std::equal(prefix.begin(), prefix.end(), table.row(end).begin())) {
      ++end;
    }
    for (size_t i = 0; i < prefix.size(); ++i) guard[i] = ~table.columns[i][prefix[i]];
    if (begin < end) {
      EncodeSlice(table, begin, end, guard, writer);
    } else if (table.allowed) {
      writer.AddClause(guard);
    }
    table.Advance(prefix);
  }
}

void EncodeByPrefixes(Table table, FormulaWriter& writer) {
  for (size_t second = 0; second < table.arity(); ++second) {
    for (size_t first = 0; first < second; ++first) {
      Table pair = table;
      pair.Reorder(std::array{first, second});
      EncodeBySupports(pair, writer);
    }
  }
  std::vector<size_t> rotation(table.arity());
  for (size_t i = 0; i < rotation.size(); ++i) rotation[i] = (i + 1) % rotation.size();
  for (size_t turn = 0; turn < table.arity(); ++turn) {
    for (size_t length = 2; length < table.arity(); ++length) {
      EncodeContinuations(table, length, writer);
    }
    table.Reorder(rotation);
  }
}

}  // namespace modelstream
