// Ordered decision diagrams: the store of their nodes, and the recursion that all operations share.
//
// The recursion keeps its own stack, so it can pause and no diagram is too deep for it. A node's
// branches come before it.

#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "server/circuit/bottom_up/modules.h"
#include "server/work/huge_pages.h"
#include "server/work/meter.h"

namespace modelstream {

// Twice the number of a node, plus a bit whose meaning depends on the kind of diagram. Node 0 is
// the terminal.
using Diagram = Index<struct DiagramKind>;

struct DiagramNode {
  bool operator==(const DiagramNode&) const = default;

  Level level;
  Diagram low;
  Diagram high;
};

struct DiagramCall {
  bool operator==(const DiagramCall&) const = default;

  uint32_t a = 0;
  uint32_t b = 0;
  uint32_t tag = 0;
};

// One level of a recursion on two arguments.
struct Expansion {
  Level level;
  uint32_t low[2];  // the arguments for each branch
  uint32_t high[2];
  // If not 0, the high result is the first argument of one more call, and this is the second.
  uint32_t then = 0;
  // The high branch has a tag that is so much lower.
  uint32_t descent = 0;
};

class DiagramStore {
 public:
  static constexpr Level kTerminal = UINT32_MAX;

  explicit DiagramStore(Meter& meter);

  const DiagramNode& operator[](Diagram diagram) const { return nodes_[diagram / 2]; }
  // All diagrams are below this.
  size_t size() const { return 2 * nodes_.size(); }
  // The diagram of this node, which is stored only once.
  Diagram Intern(const DiagramNode& node);

  // Whether enough nodes have been made for a collection to pay.
  bool wants_collection() const { return nodes_.size() >= collect_at_; }
  // Frees the nodes that no root leads to, and renumbers the roots. Only between operations, and
  // only if both arguments of each are diagrams.
  void Collect(std::span<Diagram* const> roots);

  // Computes a memoised recursion. Each operation has tags of its own, from 1, so that a tag can be
  // a third argument. `Operation` has the functions
  //   bool Settle(call, result), which may rewrite its arguments, and says if it knows the result;
  //   Expansion Expand(a, b); and
  //   Diagram Join(level, low, high).
  template <typename Operation>
  Task<Diagram> Apply(Operation operation, DiagramCall call);

 private:
  static constexpr int64_t kStepsPerCall = 12;

  // A cache with one place for each key.
  struct Result {
    DiagramCall call;
    Diagram value;
  };
  struct Frame {
    DiagramCall call;
    Expansion expansion;
    bool has_low = false;
    Diagram low;
  };

  static uint64_t Mix(uint64_t a, uint64_t b, uint64_t c) {
    return ((a << 32 | b) * 0x9e3779b97f4a7c15 + c * 0xc2b2ae3d27d4eb4f) >> 32;
  }
  Result& ResultFor(DiagramCall call) {
    return results_[Mix(call.a, call.b, call.tag) & (results_.size() - 1)];
  }
  static uint32_t HashOf(const DiagramNode& node) { return Mix(node.low, node.high, node.level); }
  void Grow();
  void FillSlots();

  // Makes the call, and goes on until the stack is empty. Returns false, with the next call, if it
  // stops short of that so that the task can pause.
  template <typename Operation>
  bool Run(Operation& operation, DiagramCall& next, Diagram& result);

  Meter& meter_;
  Holding held_;
  LargeTable<DiagramNode> nodes_;
  // Open addressing. A slot has a node's number, or 0. The bits that no number needs hold those of
  // its hash, which spares reading most nodes that differ.
  LargeTable<uint32_t> slots_;
  LargeTable<Result> results_;
  std::vector<Frame> stack_;
  size_t collect_at_;
};

template <typename Operation>
Task<Diagram> DiagramStore::Apply(Operation operation, DiagramCall call) {
  Diagram value;
  stack_.clear();
  while (!Run(operation, call, value)) co_await meter_.Checkpoint();
  co_return value;
}

template <typename Operation>
bool DiagramStore::Run(Operation& operation, DiagramCall& next, Diagram& result) {
  constexpr int kCallsAtOnce = 256;
  DiagramCall call = next;
  for (int calls = 1; calls <= kCallsAtOnce; ++calls) {
    Diagram value;
    if (!operation.Settle(call, value)) {
      const Result& known = ResultFor(call);
      if (known.call != call) {
        stack_.push_back({call, operation.Expand(call.a, call.b)});
        call.a = stack_.back().expansion.low[0];
        call.b = stack_.back().expansion.low[1];
        continue;
      }
      value = known.value;
    }
    for (; !stack_.empty() && stack_.back().has_low && stack_.back().expansion.then == 0;
         stack_.pop_back()) {
      const Frame& frame = stack_.back();
      value = operation.Join(frame.expansion.level, frame.low, value);
      ResultFor(frame.call) = {frame.call, value};
    }
    if (stack_.empty()) {
      meter_.Charge(kStepsPerCall * calls);
      result = value;
      return true;
    }
    Frame& frame = stack_.back();
    if (std::exchange(frame.has_low, true)) {
      call = {value, std::exchange(frame.expansion.then, 0), frame.call.tag};
    } else {
      frame.low = value;
      call = {frame.expansion.high[0], frame.expansion.high[1],
              frame.call.tag - frame.expansion.descent};
    }
  }
  meter_.Charge(kStepsPerCall * kCallsAtOnce);
  next = call;
  return false;
}

}  // namespace modelstream
