#include "tests/planner/driver.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "server/formats/read.h"

namespace modelstream::testing {
namespace {

void Unpack(const RowBatch& batch, const Listing& listing, std::vector<Line>& lines) {
  const Column columns = listing.request().query.columns.size();
  const size_t bytes = RowBytes(listing.row_width());
  size_t row = 0;
  for (const auto [penalty, end] : batch.runs) {
    for (; row < end; ++row) {
      const auto bit = [&](size_t i) {
        return (batch.packed[row * bytes + i / 8] >> (i % 8) & 1) != 0;
      };
      Line& line = lines.emplace_back();
      if (listing.objective() != nullptr) line.cost = listing.CostOf(penalty);
      for (Column i = 0; i < columns; ++i) {
        const bool either = listing.has_cubes() && bit(CubeHalf(columns) + i);
        line.bits += either ? (bit(i) ? '?' : '-') : bit(i) ? '1' : '0';
      }
      // A spare bit that is set spoils the row.
      for (size_t i = columns; i < RowBytes(columns) * 8; ++i) line.bits += bit(i) ? "!" : "";
    }
  }
}

}  // namespace

Driver::Driver(Theory theory, uint64_t seed, CircuitArchive* archive)
    : dice_(seed), circuits_(int64_t{1} << 30, archive) {
  const Digest digest = DigestOf(theory.formula);
  subject_ =
      std::make_shared<Subject>(std::make_shared<Theory>(std::move(theory)), digest, circuits_);
}

Driver::Driver(std::string_view text)
    : Driver(ReadTheory(std::string(text), "", std::nullopt, {}).value().theory) {}

Query Driver::Whole(std::string engine) const {
  std::vector<Var> vars(theory().encoding ? theory().encoding->begin(theory().num_visible())
                                          : theory().num_visible());
  std::iota(vars.begin(), vars.end(), 0);
  return {.columns = Columns(vars), .engine = std::move(engine)};
}

Outcome Driver::List(const ListingRequest& request) {
  constexpr size_t kMostCursors = 50;
  Listing listing(subject_, request, limits);
  if (between_turns) listing.set_waker([] {});
  Outcome outcome;
  int64_t last_batch_at = 0;
  const auto end_wait = [&] {
    const int64_t now = listing.meter().steps();
    outcome.waits.push_back(now - std::exchange(last_batch_at, now));
  };
  while (outcome.status.ok() && !listing.finished() && listing.meter().steps() < most_steps &&
         outcome.lines.size() < most_rows) {
    if (between_turns) between_turns();
    const bool was_planning = !listing.plan();
    outcome.status =
        listing.Advance(dice_.Between(1, longest_turn), dice_.Between(1, largest_batch));
    if (was_planning) outcome.planning = listing.meter().steps();
    if (!listing.full() && !listing.finished() && outcome.status.ok() && dice_.OneIn(2)) continue;
    if (listing.waiting() > 0) end_wait();
    Unpack(listing.Take(), listing, outcome.lines);
    const bool has_news =
        outcome.cursors.empty() || outcome.cursors.back().second != outcome.lines.size();
    if ((has_news || dice_.OneIn(20)) && outcome.cursors.size() < kMostCursors) {
      outcome.cursors.emplace_back(listing.Cursor(), outcome.lines.size());
    }
  }
  Unpack(listing.Take(), listing, outcome.lines);
  end_wait();
  outcome.steps = listing.meter().steps();
  outcome.plan = listing.plan().value_or(Plan());
  outcome.complete = listing.complete();
  outcome.cursor = listing.Cursor();
  outcome.max_delay = listing.max_delay();
  return outcome;
}

std::string Driver::CursorFor(const ListingRequest& request, const Position& position) const {
  return EncodeCursor(position, BindingFor(request), PathColumnsOf(request));
}

Position Driver::PositionOf(const ListingRequest& request) const {
  return DecodeCursor(request.cursor, BindingFor(request), PathColumnsOf(request)).value();
}

Columns Driver::PathColumnsOf(const ListingRequest& request) const {
  const std::optional<Objective> objective = ObjectiveOf(request);
  return PathColumns(theory(), request.query.columns, objective ? &*objective : nullptr);
}

std::optional<Objective> Driver::ObjectiveOf(const ListingRequest& request) const {
  Meter meter;
  return modelstream::ObjectiveOf(theory(), request.query.columns, request.selection, meter)
      .Finish();
}

Digest Driver::BindingFor(const ListingRequest& request) const {
  const std::optional<Objective> objective = ObjectiveOf(request);
  Meter meter;
  return BindingOf(subject_->digest(), request.query, request.selection,
                   objective ? &*objective : nullptr, meter)
      .Finish();
}

std::vector<Line> Sorted(std::vector<Line> lines) {
  std::ranges::sort(lines);
  return lines;
}

std::vector<std::string> BitsOf(const Outcome& outcome) {
  std::vector<std::string> bits;
  bits.reserve(outcome.lines.size());
  for (const Line& line : outcome.lines) bits.push_back(line.bits);
  std::ranges::sort(bits);
  return bits;
}

std::vector<int64_t> CostsOf(const Outcome& outcome) {
  std::vector<int64_t> costs;
  costs.reserve(outcome.lines.size());
  for (const Line& line : outcome.lines) costs.push_back(line.cost);
  return costs;
}

std::vector<Var> Vars(std::initializer_list<int> numbers) {
  std::vector<Var> vars;
  for (const int number : numbers) vars.push_back(number - 1);
  return vars;
}

std::vector<Lit> Lits(std::initializer_list<int> numbers) {
  std::vector<Lit> lits;
  for (const int number : numbers) lits.push_back(Lit::FromDimacs(number));
  return lits;
}

Minimality Over(const Query& query) {
  return {.over = {query.columns.vars().begin(), query.columns.vars().end()}};
}

}  // namespace modelstream::testing
