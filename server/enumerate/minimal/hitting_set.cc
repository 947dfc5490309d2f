#include "server/enumerate/minimal/hitting_set.h"

#include <bit>
#include <utility>

#include "server/solving/simplify.h"
#include "server/work/out_of_memory.h"

namespace modelstream {
namespace {

// Sets of vertices take kWords words; 0 means that the number is known only at run time.
template <size_t kWords>
class Mmcs {
 public:
  Mmcs(Problem problem, const Minimality& goal)
      : problem_(problem),
        words_(kWords != 0 ? kWords : RowWords(problem.columns.size())),
        maximal_(goal.maximal),
        row_(problem.columns.size()),
        room_(goal.max_size.value_or(INT64_MAX)),
        scratch_(words_) {
    const Columns& columns = problem.columns;
    sets_.resize(2 * words());
    for (Column column = 0; column < columns.size(); ++column) {
      row_.Set(column, goal.maximal);
      Candidates(0)[column / 64] |= BitOf(column);
    }
    for (const auto clause : problem.formula.clauses) {
      // A variable that is not minimised over hits its edges for free.
      if (!std::ranges::all_of(clause, [&](Lit lit) { return columns.reports(lit.var()); }))
        continue;
      if (clause[0].positive() == goal.maximal) {
        Remove(columns.of(clause[0].var()), Candidates(0));
        continue;
      }
      order_.push_back(order_.size());
      edges_.resize(edges_.size() + words());
      for (const Lit lit : clause) {
        const Column column = columns.of(lit.var());
        edges_[order_.back() * words() + column / 64] |= BitOf(column);
      }
    }
    for (const Lit lit : goal.containing) {
      const Column column = columns.of(lit.var());
      if (lit.positive() == goal.maximal) {
        Remove(column, Candidates(0));
      } else {
        required_.push_back(column);
      }
    }
    problem.meter.Charge(problem.formula.size() + edges_.size());
  }

  Task<absl::Status> Run() {
    co_await problem_.meter.Checkpoint();
    if (order_.empty()) {
      if (required_.empty()) problem_.rows.Add(row_);
      co_return absl::OkStatus();
    }
    started_ = true;
    if (room_ > 0) Open({.uncovered = static_cast<uint32_t>(order_.size())});
    while (!levels_.empty()) {
      co_await problem_.meter.Checkpoint();
      Continue();
      const int64_t bytes = sets_.size() * sizeof(Word) + watched_.size() * sizeof(Range);
      if (bytes > problem_.max_bytes)
        co_return OutOfMemory("the search's stack", problem_.max_bytes);
    }
    co_return absl::OkStatus();
  }

  // What is left at a pause.
  GuidingPath Path() {
    GuidingPath path;
    const auto raised = [&](Column vertex) { return Lit(problem_.columns.var(vertex), !maximal_); };
    std::vector<Column> options;
    for (size_t depth = 0; depth < levels_.size(); ++depth) {
      if (depth > 0) path.Push(raised(levels_[depth].vertex), /*open=*/false);
      for (size_t w = 0; w < words(); ++w) {
        ForEachBit(w, Untried(depth)[w], [&](Column vertex) { options.push_back(vertex); });
      }
      for (; !options.empty(); options.pop_back()) path.Push(~raised(options.back()));
    }
    if (started_) path.Advance();
    return path;
  }

 private:
  // Lists of edges are ranges of order_, which are partitioned in place and so never copied.
  struct Range {
    uint32_t begin;
    uint32_t end;
  };
  struct Level {
    uint32_t uncovered;          // order_ begins with this many uncovered edges
    uint32_t watched_begin = 0;  // the critical edges of each vertex that is not yet safe
    uint32_t watched_end = 0;
    Column vertex = 0;  // the one whose choice led here
  };

  size_t words() const { return kWords != 0 ? kWords : words_; }
  const Word* Edge(uint32_t id) const { return &edges_[id * words()]; }
  Word* Candidates(size_t depth) { return &sets_[2 * depth * words()]; }
  Word* Untried(size_t depth) { return Candidates(depth) + words(); }
  static void Remove(Column vertex, Word* set) { set[vertex / 64] &= ~BitOf(vertex); }

  // Moves the edges without `vertex` to the front, and returns their end.
  uint32_t Partition(Range range, Column vertex) {
    uint32_t* const order = order_.data();
    const Word* const column = edges_.data() + vertex / 64;
    uint32_t kept = range.begin;
    for (uint32_t i = range.begin; i < range.end; ++i) {
      const uint32_t id = order[i];
      order[i] = order[kept];
      order[kept] = id;
      kept += ~column[id * words()] >> (vertex % 64) & 1;
    }
    steps_ += (range.end - range.begin) / 2 + 1;
    return kept;
  }

  // Strikes out the candidates that are in all these critical edges. False if the vertex is safe.
  bool Protect(Range critical, Word* candidates) {
    Word small[kWords != 0 ? kWords : 1];
    Word* const fatal = kWords != 0 ? small : scratch_.data();
    std::copy_n(candidates, words(), fatal);
    steps_ += (critical.end - critical.begin) * words() / 2;
    for (uint32_t i = critical.begin; i < critical.end; ++i) {
      const Word* const edge = Edge(order_[i]);
      Word reachable = 0;
      for (size_t w = 0; w < words(); ++w) {
        fatal[w] &= edge[w];
        reachable |= edge[w] & candidates[w];
      }
      if (reachable == 0) return false;
    }
    for (size_t w = 0; w < words(); ++w) candidates[w] &= ~fatal[w];
    return true;
  }

  // Uncovered edges that share no candidate each need a vertex of their own.
  bool FitsInRoom(const Level& level, const Word* candidates) {
    int64_t left = room_ - std::ssize(levels_);
    if (left >= level.uncovered) return true;
    std::ranges::fill(scratch_, 0);
    steps_ += level.uncovered * words();
    for (uint32_t i = 0; i < level.uncovered && left >= 0; ++i) {
      const Word* const edge = Edge(order_[i]);
      Word shared = 0;
      for (size_t w = 0; w < words(); ++w) shared |= edge[w] & scratch_[w];
      if (shared != 0) continue;
      for (size_t w = 0; w < words(); ++w) scratch_[w] |= edge[w] & candidates[w];
      --left;
    }
    return left >= 0;
  }

  // Pushes a level whose candidates are set, unless they cannot cover what is left.
  bool Open(const Level& level) {
    const size_t depth = levels_.size();
    const Word* const candidates = Candidates(depth);
    const Word* best = nullptr;
    int fewest = INT32_MAX;
    for (uint32_t i = 0; i < level.uncovered && fewest > 1; ++i) {
      const Word* const edge = Edge(order_[i]);
      int count = 0;
      for (size_t w = 0; w < words(); ++w) count += CountBits(edge[w] & candidates[w]);
      steps_ += words();
      if (count < fewest) {
        fewest = count;
        best = edge;
      }
    }
    if (fewest == 0 || !FitsInRoom(level, candidates)) return false;
    for (size_t w = 0; w < words(); ++w) {
      // Required vertices are chosen first, each as the only option of its level.
      const Word options = depth >= required_.size()    ? best[w]
                           : required_[depth] / 64 == w ? BitOf(required_[depth])
                                                        : 0;
      Untried(depth)[w] = options & candidates[w];
      Candidates(depth)[w] &= ~options;
    }
    levels_.push_back(level);
    return true;
  }

  void Choose(Column vertex) {
    const size_t depth = levels_.size();
    const Level& parent = levels_.back();
    Level level{Partition({0, parent.uncovered}, vertex), parent.watched_end, parent.watched_end,
                vertex};
    if (level.uncovered == parent.uncovered) return;
    if (level.uncovered == 0) {
      if (depth < required_.size()) return;
      row_.Flip(vertex);
      problem_.rows.Add(row_);
      row_.Flip(vertex);
      return;
    }
    if (std::cmp_greater_equal(depth, room_)) return;

    if (sets_.size() < 2 * (depth + 1) * words()) sets_.resize(2 * (depth + 1) * words());
    Word* const candidates = Candidates(depth);
    std::copy_n(Candidates(depth - 1), words(), candidates);
    const size_t most_watched = 2 * parent.watched_end - parent.watched_begin + 1;
    if (watched_.size() < most_watched) watched_.resize(most_watched);
    const auto watch = [&](Range critical) {
      if (Protect(critical, candidates)) watched_[level.watched_end++] = critical;
    };
    watch({level.uncovered, parent.uncovered});
    for (uint32_t i = parent.watched_begin; i < parent.watched_end; ++i) {
      watch({watched_[i].begin, Partition(watched_[i], vertex)});
    }
    if (Open(level)) row_.Flip(vertex);
  }

  void Continue() {
    do {
      const size_t depth = levels_.size() - 1;
      Word* const untried = Untried(depth);
      const size_t w = std::find_if(untried, untried + words(), std::identity()) - untried;
      if (w == words()) {
        if (depth > 0) row_.Flip(levels_.back().vertex);
        levels_.pop_back();
        continue;
      }
      const Column vertex = w * 64 + std::countr_zero(untried[w]);
      Remove(vertex, untried);
      Choose(vertex);
      // Sets that have this vertex and a later option belong to that option's turn.
      Candidates(depth)[w] |= BitOf(vertex);
      problem_.meter.Charge(std::exchange(steps_, 0) + 2 + words());
    } while (!levels_.empty() && !problem_.meter.turn_over());
  }

  const Problem problem_;
  const size_t words_;
  const bool maximal_;
  Row row_;
  const int64_t room_;
  std::vector<Column> required_;
  std::vector<Word> edges_;
  std::vector<uint32_t> order_;
  std::vector<Level> levels_;
  std::vector<Word> sets_;
  std::vector<Range> watched_;
  std::vector<Word> scratch_;
  int64_t steps_ = 0;
  bool started_ = false;
};

template <size_t kWords>
Task<absl::Status> Run(Problem problem, const Minimality& goal, Tracker& tracker) {
  if (IsRefuted(problem.formula)) co_return absl::OkStatus();
  Mmcs<kWords> search(problem, goal);
  const auto update = [&](Remainder& now) { now.path = search.Path(); };
  co_return co_await tracker.Track(search.Run(), update);
}

}  // namespace

Task<absl::Status> ListHittingSets(Problem problem, const Minimality& goal, Tracker& tracker) {
  if (problem.columns.size() <= 64) return Run<1>(problem, goal, tracker);
  if (problem.columns.size() <= 128) return Run<2>(problem, goal, tracker);
  return Run<0>(problem, goal, tracker);
}

double HittingSetBytes(const Formula& formula, size_t num_columns) {
  return 1.0 * formula.clauses.size() * RowWords(num_columns) * sizeof(Word);
}

}  // namespace modelstream
