#include "server/enumerate/ranked/bands.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "server/enumerate/all/search.h"
#include "server/enumerate/feed.h"
#include "server/solving/simplify.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr size_t kFirstBandRows = 1024;
constexpr size_t kMostBandBytes = 64 << 20;

struct Band {
  struct Entry {
    auto operator<=>(const Entry&) const = default;

    Penalty penalty;
    std::vector<Word> words;
  };

  std::vector<Entry> entries;
  size_t earlier_rows = 0;
  bool overflowed = false;
};

// What the cheapest model of a row costs, given that one costs `known`.
Task<Penalty> Cheapest(Problem problem, const Row& row, std::span<const Charge> charges,
                       Penalty known) {
  std::vector<Lit> values;
  for (const Var var : problem.columns.vars())
    values.emplace_back(var, row[problem.columns.of(var)]);
  const Formula rest = co_await Simplify(problem.formula, values, problem.meter);
  // Cores alone may stall on large weights, so they only prepare a search that lowers `known`.
  Optimizer optimizer(rest, charges, problem.meter);
  co_await optimizer.Load();
  for (size_t round = 0; round < charges.size() && optimizer.lower_bound() < known; ++round) {
    const Optimizer::Progress progress = co_await optimizer.Step(known);
    if (progress == Optimizer::Progress::kOptimal) co_return optimizer.lower_bound();
  }
  const Columns none;
  Row empty(0);
  for (Penalty least = optimizer.lower_bound(); least < known;) {
    const Penalty middle = least + (known - least) / 2;
    const SearchBound bound{{charges.begin(), charges.end()}, middle, charges};
    GuidingPath path;
    Feed feed(problem, optimizer.clauses(), none);
    feed.Start(ListBySearch(feed.problem(), path, {.bound = &bound}));
    const absl::StatusOr<bool> found = co_await feed.Next(empty);
    if (found.value_or(false)) {
      known = feed.penalty();
    } else {
      least = middle + 1;
    }
  }
  co_return known;
}

// Finds the rows whose cost is in `range`. Sends them at once if that is one cost.
Task<absl::StatusOr<Band>> SearchBand(Problem problem, const Optimizer& optimizer,
                                      std::span<const Charge> charges, bool rows_fix_costs,
                                      Window range, size_t most_rows) {
  const SearchBound bound{optimizer.Remaining(), range.ceiling - optimizer.lower_bound(), charges};
  const std::vector<Lit> model = optimizer.Model();
  GuidingPath path;
  Feed feed(problem, optimizer.clauses(), problem.columns);
  feed.Start(ListBySearch(feed.problem(), path, {.hint = model, .bound = &bound}));
  Band band;
  Row row(problem.columns.size());
  while (!band.overflowed) {
    const absl::StatusOr<bool> found = co_await feed.Next(row);
    CO_RETURN_IF_ERROR(found.status());
    if (!*found) break;
    Penalty penalty = feed.penalty();
    if (!rows_fix_costs && penalty >= range.floor)
      penalty = co_await Cheapest(problem, row, charges, penalty);
    if (penalty > range.ceiling) continue;
    if (penalty < range.floor) {
      ++band.earlier_rows;
    } else if (range.floor == range.ceiling) {
      co_await problem.meter.Checkpoint();
      problem.rows.Add(row);
    } else {
      band.entries.push_back({penalty, {row.words().begin(), row.words().end()}});
      band.overflowed = band.entries.size() > most_rows;
    }
  }
  problem.meter.Charge(50 * band.entries.size());
  std::ranges::sort(band.entries);
  co_return band;
}

}  // namespace

Task<absl::Status> ListBands(Problem problem, const Optimizer& optimizer,
                             std::span<const Charge> charges, bool rows_fix_costs) {
  RowSink& rows = problem.rows;
  Penalty total = 0;
  for (const Charge& charge : charges) total += charge.penalty;
  Penalty width = UINT64_MAX;
  for (const Charge& charge : optimizer.Remaining()) width = std::min(width, charge.penalty);
  const size_t row_bytes = 64 + RowWords(problem.columns.size()) * sizeof(Word);
  const size_t most_rows = 1 + std::min<size_t>(kMostBandBytes, problem.max_bytes) / row_bytes;
  const auto last = [&] { return std::min(total, rows.window().ceiling); };

  Row row(problem.columns.size());
  size_t rows_so_far = 0;
  // Starting at the window's floor would cut other bands, and so order ties differently, when a
  // cursor has raised it.
  for (Penalty first = rows.penalty(); first <= last();) {
    const Window range{first, first + std::min(width - 1, last() - first)};
    rows.SetPenalty(first);
    const absl::StatusOr<Band> band =
        co_await SearchBand(problem, optimizer, charges, rows_fix_costs, range,
                            std::min(most_rows, kFirstBandRows + 4 * rows_so_far));
    CO_RETURN_IF_ERROR(band.status());
    if (band->overflowed) {
      width = std::max<Penalty>(1, band->entries[band->entries.size() / 4].penalty - first);
      continue;
    }
    for (const auto& [penalty, words] : band->entries) {
      if (penalty > last()) break;
      std::ranges::copy(words, row.words().begin());
      rows.SetPenalty(penalty);
      co_await problem.meter.Checkpoint();
      rows.Add(row);
    }
    if (range.ceiling >= last()) break;
    rows_so_far = band->earlier_rows + band->entries.size();
    // A band should at least double the rows, or passing over the earlier ones would dominate.
    const Penalty growth = band->entries.empty()                       ? 8
                           : band->entries.size() < band->earlier_rows ? 2
                                                                       : 1;
    width = std::min(width, UINT64_MAX / growth) * growth;
    first = range.ceiling + 1;
  }
  co_return absl::OkStatus();
}

}  // namespace modelstream
