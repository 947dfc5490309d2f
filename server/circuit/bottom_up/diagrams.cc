#include "server/circuit/bottom_up/diagrams.h"

#include <new>
#include <utility>

namespace modelstream {
namespace {

constexpr size_t kFirstSlots = 1 << 12;
constexpr size_t kMostSlots = size_t{1} << 31;
constexpr size_t kSlotsPerResult = 4;

}  // namespace

DiagramStore::DiagramStore(Meter& meter)
    : meter_(meter),
      held_(meter),
      nodes_{{kTerminal, 0, 0}},
      slots_(kFirstSlots),
      results_(kFirstSlots / kSlotsPerResult) {}

Diagram DiagramStore::Intern(const DiagramNode& node) {
  assert(node.level < (*this)[node.low].level && node.level < (*this)[node.high].level);
  const uint32_t hash = HashOf(node);
  const uint32_t mask = slots_.size() - 1;
  uint32_t place = hash & mask;
  for (; slots_[place] != 0; place = (place + 1) & mask) {
    const uint32_t number = slots_[place] ^ (hash & ~mask);
    if (number <= mask && nodes_[number] == node) return 2 * number;
  }
  slots_[place] = (hash & ~mask) | nodes_.size();
  nodes_.push_back(node);
  if (2 * nodes_.size() >= slots_.size()) Grow();
  return 2 * (nodes_.size() - 1);
}

void DiagramStore::Grow() {
  const size_t size = 2 * slots_.size();
  if (size > kMostSlots) throw std::bad_alloc();
  nodes_.reserve(size / 2);
  slots_ = LargeTable<uint32_t>();
  slots_.resize(size);
  const uint32_t mask = size - 1;
  for (uint32_t number = 1; number < nodes_.size(); ++number) {
    const uint32_t hash = HashOf(nodes_[number]);
    uint32_t place = hash & mask;
    while (slots_[place] != 0) place = (place + 1) & mask;
    slots_[place] = (hash & ~mask) | number;
  }
  for (const Result& result : std::exchange(results_, LargeTable<Result>(size / kSlotsPerResult))) {
    if (result.call.tag != 0) ResultFor(result.call) = result;
  }
  meter_.Charge(size);
  // The next growth cannot pause, so it is counted in advance.
  held_.Set(2 * size *
            (sizeof(DiagramNode) / 2 + sizeof(uint32_t) + sizeof(Result) / kSlotsPerResult));
}

}  // namespace modelstream
