// Finds the sets of detours in a priced circuit whose surcharges add up to a given level.
//
// A table says which sums each part of the circuit can contribute, so the walk enters a part only
// if it will find a row there.

#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <utility>
#include <vector>

#include "server/enumerate/order.h"
#include "server/enumerate/ranked/priced_circuit.h"
#include "server/enumerate/ranked/sum_sets.h"

namespace modelstream {

// The circuit's child slots, with the sums that can be had from each.
template <size_t kWords>
class DetourMap {
 public:
  struct Slot {
    NodeId node;
    uint32_t next;
    uint32_t usual;  // the first slots of the node's branches
    uint32_t detour;
    uint64_t surcharge;
  };

  DetourMap(const PricedCircuit& priced, size_t words) : priced_(priced), sums_(words) {}

  // Call it once, before all else. Sums are counted in `unit`s.
  Task<> Build(Penalty unit, Meter& meter) {
    const Circuit& circuit = priced_.circuit();
    const size_t words = sums_.words();
    slots_.resize(circuit.child_slots().size());
    sums_.resize(end() + 1);
    std::vector<const Product*> products;
    circuit.ForEachProduct([&](const Product& product) { products.push_back(&product); });
    std::vector<Word> own(words);
    for (const Product* product : products) {
      uint32_t next = end();
      for (uint32_t i = product->children_end; i-- > product->children_begin; next = i) {
        const NodeId node = circuit.child_slots()[i];
        const Slot slot =
            slots_[i] = {node, next, circuit.first_slot(priced_.usual(node)),
                         circuit.first_slot(priced_.detour(node)), priced_.surcharge(node) / unit};
        std::copy_n(sums_[slot.usual], words, own.begin());
        if (slot.surcharge < 64 * words) own[slot.surcharge / 64] |= BitOf(slot.surcharge);
        sums_.AddRaised(sums_[slot.detour], slot.surcharge, own.data());
        for (size_t word = 0; word < words; ++word) sums_[i][word] = own[word] | sums_[next][word];
        meter.Charge(4 * words);
        if (next != end()) {
          sums_.ForEachUpTo(own.data(), 64 * words - 1, [&](uint64_t sum) {
            sums_.AddRaised(sums_[next], sum, sums_[i]);
            meter.Charge(words);
          });
        }
        if (slot.usual == end() && slot.detour == end()) {
          // With nothing inside the node, either branch leads straight on, and needs no sequel.
          slots_[i] = {node, end(), next, next, slot.surcharge};
        }
        co_await meter.Checkpoint();
      }
    }
  }

  const PricedCircuit& priced() const { return priced_; }
  size_t words() const { return sums_.words(); }

  uint32_t root() const { return priced_.circuit().first_slot(*priced_.circuit().root()); }
  // Stands for the end of any product. It has sums, which are none, but no Slot.
  uint32_t end() const { return slots_.size(); }
  const Slot& slot(uint32_t slot) const { return slots_[slot]; }
  // What one or more detours can add, in this child and its later siblings.
  const Word* sums(uint32_t slot) const { return sums_[slot]; }

 private:
  const PricedCircuit& priced_;
  std::vector<Slot> slots_;
  SumSets<kWords> sums_;
};

// Visits the sets of one or more detours in the order of the circuit: a node's detour, then what
// is inside its usual branch, then its later siblings. Where detours cost nothing, a set comes
// after those that extend it, as a guiding path has it; in Order::kVersion1, before them.
template <size_t kWords>
class DetourWalk {
 public:
  enum class Event { kMoved, kRow, kDone };

  DetourWalk(const DetourMap<kWords>& map, Order order)
      : map_(map),
        extensions_first_(order != Order::kVersion1),
        row_(map.priced().circuit().num_columns()),
        goals_(map.words()) {}

  // Looks in `slot` and its later siblings. Detours toggle the bits of `base`.
  void Begin(uint32_t slot, uint64_t level, const Row& base) {
    level_ = level;
    row_ = base;
    detours_.clear();
    sequels_.assign(1, {map_.end(), 0});
    goals_.resize(0);
    goals_.resize(2);
    by_any_means(0)[level / 64] = BitOf(level);
    place_ = {slot, 0, 0};
    steps_ += row_.words().size();
  }

  // Call it after Begin, for each node on the way to a later start. It takes the next node's
  // detour, or passes over the rows that have it. False if the way ends here, as the detour costs
  // too much.
  bool Take(bool detour) {
    while (place_.slot == map_.end()) {
      assert(place_.sequel != 0);
      place_ = {sequels_[place_.sequel].first, sequels_[place_.sequel].second, place_.spent};
    }
    const auto& slot = map_.slot(place_.slot);
    const uint32_t inside = slot.next == map_.end() ? place_.sequel : OpenSequel(slot.next);
    if (!detour || slot.surcharge > level_ - place_.spent) {
      place_ = {slot.usual, inside, place_.spent};
      return !detour;
    }
    EnterDetour(inside);
    detours_.back().row_due = place_.spent == level_;
    return true;
  }

  // Where a walk of its own from some slot to some level would find exactly the next rows, the
  // step calls `skip(slot, level)`, and passes over those rows if that returns true.
  template <typename Skip>
  Event Step(const Skip& skip) {
    steps_ += 3 * goals_.words();
    const auto [at, sequel, spent] = place_;
    if (goals_.Meets(map_.sums(at), spent, by_any_means(sequel))) {
      if (goals_.Meets(map_.sums(at), spent, by_detours(sequel)) || !skip(at, level_ - spent)) {
        return EnterNode();
      }
      place_.slot = map_.end();
    } else if (goals_.Has(by_detours(sequel), spent)) {
      place_ = {sequels_[sequel].first, sequels_[sequel].second, spent};
    } else if (!detours_.empty()) {
      if (std::exchange(detours_.back().row_due, false)) return Event::kRow;
      const Detour done = detours_.back();
      detours_.pop_back();
      Toggle(map_.priced().toggles(map_.slot(done.slot).node), row_.words());
      place_ = {map_.slot(done.slot).usual, done.inside, done.spent};
    } else {
      return Event::kDone;
    }
    return Event::kMoved;
  }

  const Row& row() const { return row_; }
  // Whether all the rows still to come are in the current slot and its later siblings.
  bool on_last_leg() const { return detours_.empty() && place_.sequel == 0; }

  // The steps since the last call.
  int64_t TakeSteps() { return std::exchange(steps_, 0); }

 private:
  // What is left to choose in: some slots of one product, and then what `sequel` has.
  struct Place {
    uint32_t slot;
    uint32_t sequel;
    uint64_t spent;
  };

  // A detour under way, and where to go on looking for others once it is exhausted.
  struct Detour {
    uint32_t slot;
    uint32_t inside;       // the sequel for the inside of its node
    uint32_t last_sequel;  // that this or an earlier detour will come back to
    bool row_due;          // its own row waits for those that extend it
    uint64_t spent;
  };

  // Each sequel has two sets of what may have been spent when it begins: one from which its own
  // detours can hit the level, and the same with the level itself, which needs none.
  Word* by_detours(uint32_t sequel) { return goals_[2 * sequel]; }
  Word* by_any_means(uint32_t sequel) { return goals_[2 * sequel + 1]; }

  uint32_t LastNeeded(uint32_t sequel) const {
    return detours_.empty() ? sequel : std::max(sequel, detours_.back().last_sequel);
  }

  Event EnterNode() {
    const auto [at, sequel, spent] = place_;
    const auto& slot = map_.slot(at);
    const uint32_t inside = slot.next == map_.end() ? sequel : OpenSequel(slot.next);
    const uint64_t after = spent + slot.surcharge;
    if (after > level_ || (!goals_.Has(by_any_means(inside), after) &&
                           !goals_.Meets(map_.sums(slot.detour), after, by_any_means(inside)))) {
      place_ = {slot.usual, inside, spent};
      return Event::kMoved;
    }
    EnterDetour(inside);
    if (after != level_) return Event::kMoved;
    if (!extensions_first_ ||
        !(goals_.Has(map_.sums(slot.detour), 0) || goals_.Has(by_detours(inside), after))) {
      return Event::kRow;
    }
    detours_.back().row_due = true;
    return Event::kMoved;
  }

  [[gnu::always_inline]] void EnterDetour(uint32_t inside) {
    const auto& slot = map_.slot(place_.slot);
    const std::span<const Chunk> toggles = map_.priced().toggles(slot.node);
    Toggle(toggles, row_.words());
    steps_ += 2 * toggles.size();
    detours_.push_back({place_.slot, inside, LastNeeded(inside), false, place_.spent});
    place_ = {slot.detour, inside, place_.spent + slot.surcharge};
  }

  // A sequel of `next` and its later siblings, and then the current one.
  uint32_t OpenSequel(uint32_t next) {
    const uint32_t sequel = LastNeeded(place_.sequel) + 1;
    if (sequel == sequels_.size()) {
      sequels_.emplace_back();
      goals_.resize(2 * sequels_.size());
    }
    sequels_[sequel] = {next, place_.sequel};
    const size_t words = goals_.words();
    std::copy_n(by_detours(place_.sequel), words, by_detours(sequel));
    goals_.ForEachUpTo(map_.sums(next), level_ - place_.spent, [&](uint64_t sum) {
      goals_.AddLowered(by_any_means(place_.sequel), sum, by_detours(sequel));
      steps_ += words;
    });
    std::copy_n(by_detours(sequel), words, by_any_means(sequel));
    by_any_means(sequel)[level_ / 64] |= BitOf(level_);
    return sequel;
  }

  const DetourMap<kWords>& map_;
  const bool extensions_first_;
  Row row_;
  uint64_t level_ = 0;
  Place place_{};
  std::vector<Detour> detours_;
  std::vector<std::pair<uint32_t, uint32_t>> sequels_;  // a slot, and the sequel after its product
  SumSets<kWords> goals_;
  int64_t steps_ = 0;
};

}  // namespace modelstream
