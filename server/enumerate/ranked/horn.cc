#include "server/enumerate/ranked/horn.h"

#include <algorithm>
#include <deque>
#include <queue>
#include <tuple>
#include <vector>

#include "server/enumerate/ranked/ties.h"
#include "server/enumerate/replaying.h"
#include "server/solving/least_model.h"
#include "server/solving/simplify.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

class HornByWeight {
 public:
  HornByWeight(Problem problem, bool up, std::span<const Charge> charges)
      : problem_(problem),
        columns_(problem.columns),
        model_(*Clausal(problem.formula), up, problem.meter),
        penalties_(problem.formula.num_vars),
        cheapest_from_(columns_.size() + 1, UINT64_MAX),
        row_(columns_.size()) {
    for (const auto [lit, penalty] : charges) {
      if (lit.positive() == up) {
        penalties_[lit.var()] = penalty;
      } else if (!model_.is_raised(lit.var())) {
        base_ += penalty;
      }
    }
    for (Column column = columns_.size(); column-- > 0;) {
      const Var var = columns_.var(column);
      row_.Set(column, !up);
      cheapest_from_[column] = cheapest_from_[column + 1];
      if (!model_.is_raised(var))
        cheapest_from_[column] = std::min(cheapest_from_[column], penalties_[var]);
    }
  }

  Task<absl::Status> Run() {
    RowSink& rows = problem_.rows;
    if (model_.refuted()) co_return absl::OkStatus();
    ShowFrom(0);
    Penalty penalty = base_;
    for (const Var var : model_.trail()) penalty += penalties_[var];
    families_.push_back({.penalty = penalty});
    lineage_.push_back({0, 0});
    if (penalty > rows.window().ceiling) co_return absl::OkStatus();
    rows.SetPenalty(penalty);
    co_await problem_.meter.Checkpoint();
    rows.Add(row_);
    co_await FindChildren(0, {0, 0}, 1);

    while (!queue_.empty() && queue_.top().penalty <= rows.window().ceiling) {
      const Entry entry = queue_.top();
      queue_.pop();
      problem_.meter.Charge(2 * std::bit_width(queue_.size()));
      const Sibling child = siblings_[entry.sibling];
      GoTo(child.parent);
      if (child.following == Sibling::kListed) {
        queue_.push({siblings_[entry.sibling + 1].penalty, entry.sibling + 1});
      } else if (child.following != Sibling::kNoMore) {
        co_await FindChildren(child.parent, {child.penalty, uint64_t{~child.column} + 1},
                              child.following);
      }

      const bool fertile = CanAfford(child.penalty, cheapest_from_[child.column + 1]);
      const size_t before = Raise(child.column);
      rows.SetPenalty(child.penalty);
      co_await problem_.meter.Checkpoint();
      rows.Add(row_);
      if (fertile) {
        families_.push_back({child.penalty, child.parent, child.column + 1,
                             static_cast<uint32_t>(lineage_.size())});
        lineage_.push_back({static_cast<uint32_t>(families_.size() - 1), before});
        co_await FindChildren(families_.size() - 1, {0, 0}, 1);
      } else {
        LowerTo(before);
      }
      co_await problem_.meter.Checkpoint();
      if (bytes() > std::min(problem_.max_bytes, kMostBytes)) {
        co_return OutOfMemory("the queue of rows to come", problem_.max_bytes);
      }
    }
    co_return absl::OkStatus();
  }

 private:
  static constexpr int64_t kMostBytes = int64_t{32} << 30;  // as indices have 32 bits

  // A listed row that may have children.
  struct Family {
    Penalty penalty;
    uint32_t parent = 0;
    Column first_free = 0;  // one past the column that made it
    uint32_t depth = 0;
  };

  // A family's children are found by a scan, which keeps only the next few of them. Each scan keeps
  // four times as many as the last, so there are few scans, and few children stored but not listed.
  struct Sibling {
    static constexpr uint32_t kNoMore = 0;
    static constexpr uint32_t kListed = UINT32_MAX;

    Penalty penalty;
    uint32_t parent;
    Column column;
    uint32_t following;  // one of the above, or how many the next scan should keep
  };

  struct Entry {
    // Among equals the newest comes first, as the model is then already close to its parent.
    bool operator<(const Entry& other) const {
      return std::tie(other.penalty, sibling) < std::tie(penalty, other.sibling);
    }

    Penalty penalty;
    uint32_t sibling;
  };

  struct Ancestor {
    uint32_t family;
    size_t trail_before;
  };

  // The order of siblings: by penalty, then by the column's complement.
  using Key = std::pair<Penalty, uint64_t>;

  int64_t bytes() const {
    return families_.size() * sizeof(Family) + siblings_.size() * sizeof(Sibling) +
           2 * queue_.size() * sizeof(Entry);
  }

  bool CanAfford(Penalty spent, Penalty more) const {
    const Penalty ceiling = problem_.rows.window().ceiling;
    return spent <= ceiling && more <= ceiling - spent;
  }

  // Flips the row's bits for the end of the trail.
  void ShowFrom(size_t trail_size) {
    for (const Var var : model_.trail().subspan(trail_size)) {
      if (columns_.reports(var)) row_.Flip(columns_.of(var));
    }
  }

  // For a column that is known to make a child. Returns the trail's size before.
  size_t Raise(Column column) {
    const size_t before = model_.trail().size();
    model_.Raise(columns_.var(column), [](Var) { return true; });
    ShowFrom(before);
    return before;
  }

  void LowerTo(size_t trail_size) {
    ShowFrom(trail_size);
    model_.LowerTo(trail_size);
  }

  // Makes the model that of a family, by way of its last common ancestor with the current one.
  void GoTo(uint32_t family) {
    descent_.clear();
    for (; families_[family].depth >= lineage_.size() ||
           lineage_[families_[family].depth].family != family;
         family = families_[family].parent) {
      descent_.push_back(family);
    }
    if (const size_t kept = families_[family].depth + 1; kept < lineage_.size()) {
      LowerTo(lineage_[kept].trail_before);
      lineage_.resize(kept);
    }
    for (; !descent_.empty(); descent_.pop_back()) {
      lineage_.push_back({descent_.back(), Raise(families_[descent_.back()].first_free - 1)});
    }
  }

  // Queues the current family's first `count` children from a key on. A trial stops once it costs
  // as much as the last of those found so far. Late columns force least, so they are tried first.
  Task<> FindChildren(uint32_t family, Key from, uint32_t count) {
    const Penalty spent = families_[family].penalty;
    const size_t before = model_.trail().size();
    const auto wanted = [&](Penalty more) {
      return CanAfford(spent, more) &&
             (found_.size() < count || spent + more < found_.front().first);
    };
    found_.clear();
    for (Column column = columns_.size(); column-- > families_[family].first_free;) {
      const Var var = columns_.var(column);
      problem_.meter.Charge(1);
      Penalty more = penalties_[var];
      if (model_.is_raised(var) || !wanted(more)) continue;
      const auto allowed = [&](Var forced) {
        more += penalties_[forced];
        return columns_.of(forced) > column && wanted(more);
      };
      if (model_.Raise(var, allowed)) {
        model_.LowerTo(before);
        if (const Key key(spent + more, ~column); key >= from) Keep(key, count);
      }
      co_await problem_.meter.Checkpoint();
    }
    if (found_.empty()) co_return;
    std::ranges::sort_heap(found_);
    queue_.push({found_[0].first, static_cast<uint32_t>(siblings_.size())});
    for (const auto& [penalty, inverted] : found_) {
      siblings_.push_back({penalty, family, ~static_cast<Column>(inverted), Sibling::kListed});
    }
    siblings_.back().following = found_.size() < count ? Sibling::kNoMore : 4 * count;
  }

  // found_ is a heap of the least keys, with the greatest of them on top.
  void Keep(Key key, uint32_t count) {
    problem_.meter.Charge(2);
    found_.push_back(key);
    std::ranges::push_heap(found_);
    if (found_.size() <= count) return;
    std::ranges::pop_heap(found_);
    found_.pop_back();
  }

  const Problem problem_;
  const Columns& columns_;
  LeastModel model_;
  Penalty base_ = 0;
  std::vector<Penalty> penalties_;      // by variable
  std::vector<Penalty> cheapest_from_;  // by column: the least penalty from there on
  Row row_;

  std::deque<Family> families_;
  std::deque<Sibling> siblings_;
  std::priority_queue<Entry> queue_;
  std::vector<Ancestor> lineage_;  // from the first row to the one that the model shows
  std::vector<uint32_t> descent_;
  std::vector<Key> found_;
};

Task<absl::Status> RankHorn(Problem problem, bool up, std::span<const Charge> charges) {
  HornByWeight horn(problem, up, charges);
  co_return co_await horn.Run();
}

// Fixing variables keeps a theory Horn.
Task<absl::Status> RankHornRegion(Problem problem, bool up, std::span<const Charge> charges,
                                  std::span<const Lit> region) {
  const Formula part = co_await Simplify(problem.formula, region, problem.meter);
  co_return co_await RankHorn(problem.On(part), up, charges);
}

}  // namespace

Task<absl::Status> ListHornByWeight(Problem problem, bool up, std::span<const Charge> charges,
                                    Tracker& tracker) {
  if (problem.order == Order::kVersion1) co_return co_await RankHorn(problem, up, charges);
  if (tracker.stored().path != GuidingPath()) {
    const RegionRanker rank = [&](std::span<const Lit> region, Tracker& inner) {
      return Replaying(problem, inner, RankHornRegion(problem, up, charges, region));
    };
    const absl::StatusOr<bool> more = co_await FinishTies(problem, tracker, rank);
    if (!more.ok() || !*more) co_return more.status();
  }
  co_return co_await ReplayingTies(problem.rows, tracker, RankHorn(problem, up, charges));
}

double ListHornByWeightDelay(const Formula& formula, const Columns& columns, size_t path_size) {
  const double delay = (8.0 * columns.size() + 20) * (formula.size() + 1.0) + 100;
  return path_size == 0 ? delay : (path_size + 2) * (delay + 20.0 * formula.size());
}

}  // namespace modelstream
