#include "server/circuit/bottom_up/diagrams.h"

#include <algorithm>
#include <new>
#include <utility>

namespace modelstream {
namespace {

constexpr size_t kFirstSlots = 1 << 12;
constexpr size_t kMostSlots = size_t{1} << 31;
constexpr size_t kSlotsPerResult = 4;
// Just short of a growth of the tables.
constexpr size_t kFirstCollection = 3 << 17;
constexpr size_t kNodesPerLiveNode = 3;

}  // namespace

DiagramStore::DiagramStore(Meter& meter)
    : meter_(meter),
      held_(meter),
      nodes_{{kTerminal, 0, 0}},
      slots_(kFirstSlots),
      results_(kFirstSlots / kSlotsPerResult),
      collect_at_(kFirstCollection) {}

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

void DiagramStore::Collect(std::span<Diagram* const> roots) {
  constexpr uint32_t kDead = UINT32_MAX;
  LargeTable<uint32_t> numbers(nodes_.size(), kDead);
  numbers[0] = 0;
  for (const Diagram* root : roots) numbers[*root / 2] = 0;
  for (size_t old = nodes_.size(); old-- > 0;) {
    if (numbers[old] != kDead) numbers[nodes_[old].low / 2] = numbers[nodes_[old].high / 2] = 0;
  }
  const auto is_live = [&](Diagram diagram) { return numbers[diagram / 2] != kDead; };
  const auto moved = [&](Diagram diagram) { return 2 * numbers[diagram / 2] + diagram % 2; };
  uint32_t live = 1;
  for (size_t old = 1; old < nodes_.size(); ++old) {
    if (numbers[old] == kDead) continue;
    const auto [level, low, high] = nodes_[old];
    numbers[old] = live;
    nodes_[live++] = {level, moved(low), moved(high)};
  }
  nodes_.resize(live);
  for (Diagram* root : roots) *root = moved(*root);
  std::ranges::fill(slots_, 0);
  FillSlots();
  for (const auto& [call, value] : std::exchange(results_, LargeTable<Result>(results_.size()))) {
    if (call.tag == 0 || !is_live(call.a) || !is_live(call.b) || !is_live(value)) continue;
    const DiagramCall same{moved(call.a), moved(call.b), call.tag};
    ResultFor(same) = {same, moved(value)};
  }
  meter_.Charge(slots_.size() + roots.size());
  collect_at_ = std::max({kNodesPerLiveNode * live, slots_.size() * 3 / 8, roots.size()});
}

void DiagramStore::FillSlots() {
  const uint32_t mask = slots_.size() - 1;
  for (uint32_t number = 1; number < nodes_.size(); ++number) {
    const uint32_t hash = HashOf(nodes_[number]);
    uint32_t place = hash & mask;
    while (slots_[place] != 0) place = (place + 1) & mask;
    slots_[place] = (hash & ~mask) | number;
  }
}

void DiagramStore::Grow() {
  const size_t size = 2 * slots_.size();
  if (size > kMostSlots) throw std::bad_alloc();
  nodes_.reserve(size / 2);
  slots_ = LargeTable<uint32_t>();
  slots_.resize(size);
  FillSlots();
  for (const Result& result : std::exchange(results_, LargeTable<Result>(size / kSlotsPerResult))) {
    if (result.call.tag != 0) ResultFor(result.call) = result;
  }
  meter_.Charge(size);
  // The next growth cannot pause, so it is counted in advance.
  held_.Set(2 * size *
            (sizeof(DiagramNode) / 2 + sizeof(uint32_t) + sizeof(Result) / kSlotsPerResult));
}

}  // namespace modelstream
