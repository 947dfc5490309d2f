#include "server/circuit/bottom_up/diagrams.h"

#include <new>
#include <utility>

namespace modelstream {
namespace {

constexpr size_t kFirstSlots = 1 << 10;
constexpr size_t kMostSlots = size_t{1} << 31;
constexpr size_t kSlotsPerResult = 4;

}  // namespace

DiagramStore::DiagramStore(Meter& meter)
    : meter_(meter),
      held_(meter),
      nodes_{{kTerminal, 0, 0}},
      slots_(kFirstSlots),
      results_(kFirstSlots / kSlotsPerResult) {}

inline uint32_t& DiagramStore::SlotFor(const DiagramNode& node) {
  size_t place = Mix(node.low, node.high, node.level);
  for (;; ++place) {
    uint32_t& slot = slots_[place & (slots_.size() - 1)];
    if (slot == 0 || nodes_[slot] == node) return slot;
  }
}

Diagram DiagramStore::Intern(const DiagramNode& node) {
  assert(node.level < (*this)[node.low].level && node.level < (*this)[node.high].level);
  uint32_t& slot = SlotFor(node);
  if (slot != 0) return 2 * slot;
  slot = nodes_.size();
  nodes_.push_back(node);
  if (2 * nodes_.size() >= slots_.size()) Grow();
  return 2 * (nodes_.size() - 1);
}

void DiagramStore::Grow() {
  const size_t size = 2 * slots_.size();
  if (size > kMostSlots) throw std::bad_alloc();
  nodes_.reserve(size / 2);
  slots_ = std::vector<uint32_t>();
  slots_.resize(size);
  for (uint32_t number = 1; number < nodes_.size(); ++number) {
    size_t place = Mix(nodes_[number].low, nodes_[number].high, nodes_[number].level);
    while (slots_[place & (size - 1)] != 0) ++place;
    slots_[place & (size - 1)] = number;
  }
  for (const Result& result :
       std::exchange(results_, std::vector<Result>(size / kSlotsPerResult))) {
    if (result.tag != 0) ResultFor(result.tag, result.a, result.b) = result;
  }
  meter_.Charge(size);
  // The next growth cannot pause, so it is counted in advance.
  held_.Set(2 * size *
            (sizeof(DiagramNode) / 2 + sizeof(uint32_t) + sizeof(Result) / kSlotsPerResult));
}

}  // namespace modelstream
