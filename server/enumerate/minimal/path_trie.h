// A list of guiding paths, each of which shares its beginning with the one before.

#pragma once

#include <cstdint>
#include <vector>

#include "server/enumerate/guiding_path.h"

namespace modelstream {

class PathTrie {
 public:
  size_t size() const { return ends_.size(); }
  int64_t bytes() const { return steps_.size() * sizeof(Step) + ends_.size() * sizeof(size_t); }

  void Add(const GuidingPath& path) {
    size_t shared = 0;
    for (; shared < std::min(path.size(), last_.size()); ++shared) {
      const Step& step = steps_[last_[shared]];
      if (step.lit != path.lits()[shared] || step.open != path.is_open(shared)) break;
    }
    last_.resize(shared);
    for (size_t i = shared; i < path.size(); ++i) {
      steps_.push_back({i == 0 ? kNone : last_.back(), path.lits()[i], path.is_open(i)});
      last_.push_back(steps_.size() - 1);
    }
    ends_.push_back(last_.empty() ? kNone : last_.back());
  }

  GuidingPath operator[](size_t index) const {
    std::vector<size_t> way;
    for (size_t at = ends_[index]; at != kNone; at = steps_[at].before) way.push_back(at);
    GuidingPath path;
    for (; !way.empty(); way.pop_back()) path.Push(steps_[way.back()].lit, steps_[way.back()].open);
    return path;
  }

 private:
  static constexpr size_t kNone = SIZE_MAX;

  struct Step {
    size_t before;
    Lit lit;
    bool open;
  };

  std::vector<Step> steps_;
  std::vector<size_t> ends_;  // by path
  std::vector<size_t> last_;  // the steps of the last path
};

}  // namespace modelstream
