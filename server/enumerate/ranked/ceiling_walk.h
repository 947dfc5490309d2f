// Visits the rows of a priced circuit whose detours add up to no more than a ceiling.
//
// Detours are taken from left to right, so each row is an earlier one with one more detour. A row
// holds the list of those that can follow and that it can afford: what is inside its last detour,
// and the part of its parent's list that lies beyond that. So the walk meets no dead end, and most
// rows, which can afford nothing more, cost two comparisons.
//
// The order of the rows does not depend on the ceiling.

#pragma once

#include <cstdint>
#include <vector>

#include "server/enumerate/ranked/pile.h"
#include "server/enumerate/ranked/priced_circuit.h"

namespace modelstream {

class CeilingWalk {
 public:
  CeilingWalk(const PricedCircuit& priced, Meter& meter);

  // Call it once, before all else.
  Task<> Prepare();

  // Starts again. Costs count from the cheapest row, which is never visited.
  void Begin(Penalty floor, Penalty ceiling);

  // Visits rows, and adds those from the floor on to the pile, until it has visited `most`, the
  // pile is full or the turn is over. Returns how many it visited.
  int64_t Advance(int64_t most, Pile& pile);

  bool done() const { return path_.empty(); }
  // Once it is done: no row that it left out is nearer than this above the ceiling.
  Penalty gap() const { return gap_; }

  int64_t bytes() const { return options_.size() * sizeof(Option); }

  // The most steps for one visit, or for Begin.
  static double StepsPerVisit(CircuitSize circuit);

 private:
  // Stands for the surcharge of no detour. A real one may equal it, so it only ever rules out.
  static constexpr Penalty kNone = UINT64_MAX;

  // A child slot of the circuit. Each node has a range of places, which holds those of the nodes in
  // either of its branches, so the places of two detours tell whether one is beyond the other.
  struct Slot {
    Penalty surcharge = kNone;
    Penalty least = kNone;  // of the detours here, down usual branches and in later siblings
    NodeId node = 0;
    uint32_t places = 0;
    uint32_t next = 0;
    uint32_t usual = 0;  // the first slots of the node's branches
    uint32_t detour = 0;
  };

  // A slot where the current row has it.
  struct Site {
    Penalty beyond;  // the least surcharge after its node
    uint32_t slot;
    uint32_t place;
  };

  struct Option {
    Penalty surcharge;
    Penalty sequel;  // the least surcharge that can follow
    Site site;
  };

  // A row that can afford more detours. They are a range of `options_`, from right to left.
  struct Stem {
    Penalty left;  // up to the ceiling
    size_t begin;
    size_t next;
    size_t end;
    uint32_t slot;  // of its last detour
  };

  void Visit(const Option& option, Penalty left, Pile& pile);
  void Descend(const Option& option, Penalty left);
  size_t AddOptions(Site site, Penalty left, size_t end);
  void Toggle(uint32_t slot, std::span<Word> row);

  const PricedCircuit& priced_;
  Meter& meter_;
  std::vector<Slot> slots_;  // the last stands for the end of any product
  uint32_t end_ = 0;
  uint32_t root_ = 0;
  uint32_t places_ = 0;

  Penalty ceiling_ = 0;
  Penalty span_ = 0;  // from the floor to the ceiling
  Penalty gap_ = kNone;
  Row row_;  // of the last stem
  std::vector<Stem> path_;
  std::vector<Option> options_;
  std::vector<Site> sites_;
};

}  // namespace modelstream
