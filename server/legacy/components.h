// Splits what is left of a formula into parts that share no variable, for the compiler of
// Order::kVersion1.

#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "server/solving/assignment.h"
#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream::legacy {

// Unassigned variables, and the unsatisfied clauses that connect them. Both ascending.
struct Component {
  std::span<const Var> vars;
  std::span<const uint32_t> clauses;
};

// The result of one split.
struct Components {
  struct Part {
    Component component;
    // Says which formula the part is: its variables, and those of its clauses that have lost a
    // literal. The other clauses follow from the variables (after Thurley).
    std::string_view key;
  };

  int64_t bytes() const { return sizeof(Var) * vars.capacity() + keys.capacity(); }

  std::vector<Part> parts;  // each has a clause
  std::vector<Var> free;    // unassigned, and in no unsatisfied clause

  std::vector<Var> vars;  // with as much room again as the clauses take, so that it counts for both
  std::vector<uint32_t> clauses;
  std::vector<char> keys;
};

class Splitter {
 public:
  // The formula has no XORs, and must outlive the splitter.
  Splitter(const Formula& formula, Meter& meter);

  // The clauses that mention any of `vars`, ascending.
  std::vector<uint32_t> ClausesOf(std::span<const Var> vars);

  // What is left of `whole` under an assignment that falsifies none of its clauses.
  void Split(const Component& whole, const Assignment& assignment, Components& result);

  // In how many unsatisfied clauses a variable was, at the last split that had it.
  uint32_t frequency(Var var) const { return vars_[var].frequency; }

 private:
  struct VarState {
    Var leader;  // towards the least variable of its part
    uint32_t frequency;
    uint32_t part;
  };
  struct OpenClause {
    uint32_t id;
    Var var;
  };
  struct Extent {
    uint32_t vars = 0;
    uint32_t clauses = 0;
    Var* next_var = nullptr;
    uint32_t* next_clause = nullptr;
  };

  Var Find(Var var);
  void Connect(const Component& whole, const Assignment& assignment);
  void Distribute(Components& result);
  void WriteKeys(Components& result);

  const Formula& formula_;
  Meter& meter_;
  ListOfLists<uint32_t> occurrences_;
  std::vector<VarState> vars_;
  std::vector<uint8_t> shortened_;  // by clause
  std::vector<Var> open_vars_;
  std::vector<OpenClause> open_clauses_;
  std::vector<Extent> extents_;
};

}  // namespace modelstream::legacy
