#include "server/enumerate/all/walker.h"

#include <utility>

#include "server/circuit/cubes.h"
#include "server/enumerate/all/odometer.h"
#include "server/enumerate/all/region_cutter.h"
#include "server/enumerate/block.h"
#include "server/work/race.h"

namespace modelstream {
namespace {

constexpr uint32_t kMostTableRows = 128;
constexpr uint32_t kMostBlockRows = 512;
constexpr size_t kMostBlockBytes = 32 << 10;  // to stay in the first-level cache
constexpr size_t kMostTableWords = 2 << 20;
// A table costs about as much as walking its node, so a node earns one by coming up again.
constexpr uint8_t kVisitsBeforeTable = 2;

std::vector<uint16_t> CountRowsFromSlots(const Circuit& circuit) {
  std::vector<uint16_t> rows_from(circuit.child_slots().size());
  const auto rows_of = [&](const Product& product) -> uint32_t {
    return product.children_begin == product.children_end ? 1 : rows_from[product.children_begin];
  };
  circuit.ForEachProduct([&](const Product& product) {
    uint32_t rows = 1;
    for (uint32_t slot = product.children_end; slot-- > product.children_begin;) {
      const auto& [low, high] = circuit.nodes()[circuit.child_slots()[slot]].branches;
      rows_from[slot] = rows = std::min(Odometer::kMany, rows * (rows_of(low) + rows_of(high)));
    }
  });
  return rows_from;
}

class Walker {
 public:
  Walker(Problem problem, const Circuit& circuit, Row base, GuidingPath& path)
      : problem_(problem),
        circuit_(circuit),
        path_(path),
        path_base_(path.size()),
        row_(std::move(base)),
        words_(row_.words().size()),
        block_rows_(std::min<size_t>(kMostBlockRows, kMostBlockBytes / (words_ * sizeof(Word)))),
        rows_from_(CountRowsFromSlots(circuit)),
        odometer_(circuit, rows_from_, row_.words()),
        tables_(circuit.nodes().size()),
        block_(block_rows_ * words_) {
    problem.meter.Charge(2 * circuit.size() + words_);
    odometer_.Start(*circuit.root());
  }

  // Writes rows until the turn is over. Returns whether there are more.
  bool Fill() {
    do {
      if (odometer_.pending().empty()) {
        problem_.rows.Add(row_);
      } else if (!WriteBlock()) {
        odometer_.Decide();
        problem_.meter.Charge(1 + odometer_.TakeSteps());
        continue;
      }
      if (!odometer_.Turn()) {
        path_.AdvancePast(path_base_);
        return false;
      }
      problem_.meter.Charge(1 + odometer_.TakeSteps());
      recorded_ = std::min(recorded_, odometer_.decisions().size() - 1);
    } while (!problem_.meter.turn_over());

    path_.Truncate(path_base_ + recorded_);
    for (const Odometer::Decision& decision : odometer_.decisions().subspan(recorded_)) {
      const Var var = problem_.columns.var(circuit_.nodes()[decision.node].column);
      path_.Push(Lit(var, decision.value), /*open=*/!decision.value);
    }
    recorded_ = odometer_.decisions().size();
    return true;
  }

 private:
  // At `begin` in table_words_: the node's columns, then its rows.
  struct Table {
    uint32_t begin = 0;
    uint16_t rows = 0;
    uint8_t visits = 0;
  };

  // Writes all the ways to complete the row, if they are few and their tables are at hand.
  bool WriteBlock() {
    const uint32_t rows = odometer_.RowsOf(odometer_.pending());
    if (rows > block_rows_ || rows > problem_.rows.room()) return false;
    const Table* tables[std::bit_width(kMostBlockRows)];
    size_t count = 0;
    for (auto list = odometer_.pending(); !list.empty(); list = odometer_.Tail(list)) {
      const Table& table = tables_[odometer_.Head(list)];
      if (table.rows == 0 && !Tabulate(list)) return false;
      tables[count++] = &table;
    }
    WithFixedWords(words_, [&](auto fixed) { Cross<fixed()>({tables, count}); });
    problem_.rows.Commit(rows);
    return true;
  }

  template <size_t kWords>
  void Cross(std::span<const Table* const> tables) {
    const size_t words = kWords != 0 ? kWords : words_;
    Word* const block = block_.data();
    std::copy_n(row_.words().data(), words, block);
    for (const Table* table : tables) {
      for (size_t i = 0; i < words; ++i) block[i] &= ~table_words_[table->begin + i];
    }
    size_t rows = 1;
    for (size_t i = tables.size() - 1; i > 0; rows *= tables[i--]->rows) {
      // Backwards, so that the rows being read are the last to be overwritten.
      const Word* const entries = &table_words_[tables[i]->begin + words];
      for (size_t entry = tables[i]->rows; entry-- > 0;) {
        WriteXors<kWords>(block, rows, entries + entry * words, words,
                          reinterpret_cast<char*>(block + entry * rows * words),
                          words * sizeof(Word));
      }
    }
    const size_t stride = problem_.rows.row_bytes();
    const Word* entry = &table_words_[tables[0]->begin + words];
    char* out = problem_.rows.next();
    for (size_t left = tables[0]->rows; left > 0; --left, entry += words, out += rows * stride) {
      WriteXors<kWords>(block, rows, entry, words, out, stride);
    }
  }

  // Makes a table for the first node of `list`, if that is worth it.
  bool Tabulate(const Odometer::Pending& list) {
    const uint32_t rows = odometer_.RowsOf(list) / odometer_.RowsOf(odometer_.Tail(list));
    Table& table = tables_[odometer_.Head(list)];
    if (rows > kMostTableRows || table_words_.size() > kMostTableWords) return false;
    if (table.visits++ < kVisitsBeforeTable) return false;

    table.begin = table_words_.size();
    table.rows = rows;
    const Product alone{.children_begin = list.slot, .children_end = list.slot + 1};
    std::vector<Word> row(words_);
    Odometer odometer(circuit_, rows_from_, row);
    table_words_.resize(table.begin + words_);
    odometer.Start(alone);
    do {
      while (!odometer.pending().empty()) odometer.Decide();
      table_words_.insert(table_words_.end(), row.begin(), row.end());
    } while (odometer.Turn());
    // The node's columns are those that a walk overwrites.
    std::ranges::fill(row, ~Word{0});
    odometer.Start(alone);
    while (!odometer.pending().empty()) odometer.Decide();
    for (size_t i = 0; i < words_; ++i) {
      table_words_[table.begin + i] = ~row[i] | table_words_[table.begin + words_ + i];
    }
    problem_.meter.Charge(odometer.TakeSteps() + rows * words_);
    return true;
  }

  const Problem problem_;
  const Circuit& circuit_;
  GuidingPath& path_;
  const size_t path_base_;
  size_t recorded_ = 0;  // how many of the odometer's decisions the path has right
  Row row_;
  const size_t words_;
  const size_t block_rows_;
  const std::vector<uint16_t> rows_from_;
  Odometer odometer_;
  std::vector<Table> tables_;
  std::vector<Word> table_words_;
  std::vector<Word> block_;
};

}  // namespace

Task<> WalkRegion(Problem problem, const Circuit& circuit, Row base, GuidingPath& path) {
  if (!circuit.root()) {
    path.Advance();
    co_return;
  }
  std::optional<Circuit> cubes;
  if (problem.rows.num_columns() > circuit.num_columns()) {
    cubes = co_await FoldFreeColumns(circuit, problem.meter);
  }
  Walker walker(problem, cubes ? *cubes : circuit, std::move(base), path);
  while (walker.Fill()) co_await problem.meter.Checkpoint();
}

Task<absl::Status> ListCircuit(Problem problem, std::shared_ptr<const Circuit> circuit,
                               GuidingPath& path) {
  co_await ListCircuitWithin(problem, *circuit, path, INT64_MAX);
  co_return absl::OkStatus();
}

Task<> ListCircuitWithin(Problem problem, const Circuit& circuit, GuidingPath& path,
                         int64_t steps) {
  const Row blank(problem.rows.num_columns());
  RegionCutter cutter(circuit, problem.columns, path);
  const Race<Circuit>::Method cut = [&](Meter& own) { return cutter.Next(own); };
  while (!path.exhausted()) {
    co_await problem.meter.Checkpoint();
    std::optional<Circuit> region;
    if (path.size() > 0) {
      region = co_await RunWithin<Circuit>({steps, INT64_MAX}, problem.meter, cut);
      if (!region) co_return;
    }
    const Circuit& walked = region ? *region : circuit;
    if (walked.size() > steps) co_return;
    co_await WalkRegion(problem, walked, blank, path);
  }
}

double ListCircuitDelay(const Circuit& circuit, size_t path_size) {
  const double columns = circuit.num_columns() + 1.0;
  const double pass = 80.0 * circuit.size() + columns + 20;
  if (path_size == 0) return pass + WalkDelay(circuit.num_columns());
  // Conditioning folds decided nodes into their parents, which repeats their values and children.
  const double region = 4.0 * circuit.nodes().size() * columns;
  return (RegionCutter::kPasses + 1) * pass + 2 * region + WalkDelay(circuit.num_columns());
}

double WalkDelay(Column columns) { return 8 * kMostBlockRows * (columns + 1.0); }

}  // namespace modelstream
