#include "server/enumerate/ranked/ceiling_walk.h"

#include <algorithm>

namespace modelstream {

CeilingWalk::CeilingWalk(const PricedCircuit& priced, Meter& meter)
    : priced_(priced), meter_(meter), row_(priced.cheapest()) {}

Task<> CeilingWalk::Prepare() {
  const Circuit& circuit = priced_.circuit();
  end_ = circuit.child_slots().size();
  slots_.resize(end_ + 1);
  std::vector<uint32_t> places_from(end_ + 1);  // of a slot and its later siblings
  std::vector<const Product*> products;
  circuit.ForEachProduct([&](const Product& product) { products.push_back(&product); });
  for (const Product* product : products) {
    uint32_t next = end_;
    for (uint32_t i = product->children_end; i-- > product->children_begin; next = i) {
      Slot& slot = slots_[i];
      slot.node = circuit.child_slots()[i];
      slot.next = next;
      slot.usual = circuit.first_slot(priced_.usual(slot.node));
      slot.detour = circuit.first_slot(priced_.detour(slot.node));
      slot.surcharge = priced_.surcharge(slot.node);
      slot.least = std::min({slot.surcharge, slots_[slot.usual].least, slots_[next].least});
      slot.places = 1 + std::max(places_from[slot.usual], places_from[slot.detour]);
      places_from[i] = slot.places + places_from[next];
      meter_.Charge(4);
    }
    co_await meter_.Checkpoint();
  }
  root_ = circuit.first_slot(*circuit.root());
  places_ = places_from[root_];
}

void CeilingWalk::Begin(Penalty floor, Penalty ceiling) {
  ceiling_ = ceiling;
  span_ = ceiling - floor;
  gap_ = kNone;
  row_ = priced_.cheapest();
  meter_.Charge(row_.words().size());
  options_.resize(std::max<size_t>(options_.size(), places_));
  path_.assign(1, {ceiling, 0, 0, AddOptions({kNone, root_, 0}, ceiling, 0), end_});
}

int64_t CeilingWalk::Advance(int64_t most, Pile& pile) {
  int64_t visits = 0;
  while (!done() && visits < most && !pile.full() && !meter_.turn_over()) {
    Stem& stem = path_.back();
    if (stem.next == stem.end) {
      if (stem.slot != end_) Toggle(stem.slot, row_.words());
      path_.pop_back();
    } else {
      const Option& option = options_[stem.next++];
      Visit(option, stem.left - option.surcharge, pile);
      ++visits;
    }
  }
  return visits;
}

inline void CeilingWalk::Visit(const Option& option, Penalty left, Pile& pile) {
  meter_.Charge(2);
  if (left <= span_) {
    Toggle(option.site.slot, pile.Add(ceiling_ - left, row_));
    meter_.Charge(row_.words().size() / 2);
  }
  if (option.sequel <= left) {
    Descend(option, left);
  } else {
    gap_ = std::min(gap_, option.sequel - left);
  }
}

inline void CeilingWalk::Descend(const Option& option, Penalty left) {
  const Site site = option.site;
  const Slot& slot = slots_[site.slot];
  const Stem& parent = path_.back();
  const size_t parents = parent.begin;
  // After its last option the parent needs its list no more, so a chain takes the room of one.
  const size_t begin = parent.next == parent.end ? parent.begin : parent.end;
  if (options_.size() <= begin + places_) options_.resize(2 * (begin + places_));
  size_t end = begin;
  Penalty gap = gap_;
  if (site.beyond <= left) {
    // The option itself stops this loop, which has no other branch to mispredict.
    const Option* other = &options_[parents];
    for (const uint32_t after = site.place + slot.places; other->site.place >= after; ++other) {
      const bool affordable = other->surcharge <= left;
      gap = std::min(gap, affordable ? kNone : other->surcharge - left);
      options_[end] = *other;
      end += affordable ? 1 : 0;
    }
    meter_.Charge(other - &options_[parents]);
  } else {
    gap = std::min(gap, site.beyond - left);
  }
  gap_ = gap;
  end = AddOptions({site.beyond, slot.detour, site.place + 1}, left, end);
  Toggle(site.slot, row_.words());
  path_.push_back({left, begin, begin, end, site.slot});
}

// Appends those of a product from `site` on, where `beyond` is what comes after the whole product.
// Returns the new end.
inline size_t CeilingWalk::AddOptions(Site site, Penalty left, size_t end) {
  const size_t begin = end;
  for (;;) {
    const Slot& slot = slots_[site.slot];
    if (site.slot == end_ || slot.least > left) {
      if (slot.least > left) gap_ = std::min(gap_, slot.least - left);
      if (sites_.empty()) break;
      site = sites_.back();
      sites_.pop_back();
      continue;
    }
    meter_.Charge(2);
    const Penalty beyond = std::min(site.beyond, slots_[slot.next].least);
    if (slot.surcharge <= left) {
      options_[end++] = {slot.surcharge,
                         std::min(beyond, slots_[slot.detour].least),
                         {beyond, site.slot, site.place}};
    } else {
      gap_ = std::min(gap_, slot.surcharge - left);
    }
    if (slot.next != end_) sites_.push_back({site.beyond, slot.next, site.place + slot.places});
    site = {beyond, slot.usual, site.place + 1};
  }
  std::reverse(options_.data() + begin, options_.data() + end);
  return end;
}

inline void CeilingWalk::Toggle(uint32_t slot, std::span<Word> row) {
  const std::span<const Chunk> toggles = priced_.toggles(slots_[slot].node);
  modelstream::Toggle(toggles, row);
  meter_.Charge(toggles.size());
}

double CeilingWalk::StepsPerVisit(CircuitSize circuit) {
  // A row's options are filtered from its parent's or found in the circuit, never both.
  const double places = std::min<size_t>(circuit.columns, circuit.nodes);
  return 2 + 2 * places + 3.5 * RowWords(circuit.columns);
}

}  // namespace modelstream
