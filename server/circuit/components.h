// Splits what is left of a formula into parts that share no variable.
//
// First it drops the clauses that hidden variables can always satisfy: those of a pure literal, and
// those of a gate that no open clause reads. So a counter forgets how its sum came about, and a
// subtree goes once its parent is settled (compare Lagniez, Marquis and Biere on blocked clauses).

#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "server/simplify/gates.h"
#include "server/solving/assignment.h"
#include "server/theory/formula.h"
#include "server/work/meter.h"

namespace modelstream {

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

  int64_t bytes() const {
    return sizeof(uint32_t) * (vars.capacity() + clauses.capacity() + free.capacity()) +
           keys.capacity() + sizeof(Part) * parts.capacity();
  }

  std::vector<Part> parts;  // each has a clause; by their least variables
  std::vector<Var> free;    // unassigned, and in no clause that is left

  // What the parts refer to.
  std::vector<Var> vars;
  std::vector<uint32_t> clauses;
  std::vector<char> keys;
};

class Splitter {
 public:
  // The formula has no XORs, and must outlive the splitter.
  Splitter(const Formula& formula, Meter& meter);

  // From now on, the parts have the same rows as the whole, but may lack clauses of these
  // variables. `used` picks at most one of the gates for each of them.
  void Hide(const std::vector<bool>& hidden, const Gates& gates, std::span<const uint32_t> used);

  // The clauses that mention any of `vars`, ascending.
  std::vector<uint32_t> ClausesOf(std::span<const Var> vars);

  // What is left of `whole` under an assignment that falsifies none of its clauses.
  void Split(const Component& whole, const Assignment& assignment, Components& result);

  // In how many clauses a variable was left, at the last split that had it.
  uint32_t frequency(Var var) const { return vars_[var].counts[0] + vars_[var].counts[1]; }

 private:
  struct VarState {
    uint32_t counts[2];  // of its open clauses, by sign
    uint32_t own;        // how many of those belong to its gate
    uint32_t link;       // towards the least variable of its part; later, the part's number
  };
  struct OpenClause {
    uint32_t id;
    uint32_t begin;  // in open_lits_
    uint32_t end;    // `begin`, once it is dropped
    bool shortened;
  };
  struct Extent {
    uint32_t vars = 0;
    uint32_t clauses = 0;
    Var* next_var = nullptr;
    uint32_t* next_clause = nullptr;
  };

  void Scan(const Component& whole, const Assignment& assignment);
  bool IsSpare(Var var) const;
  void DropSpareClauses();
  uint32_t Find(uint32_t var);
  void Connect();
  void Distribute(Components& result);
  void WriteKeys(Components& result);

  std::span<Var> open_vars() { return {open_vars_.data(), num_open_vars_}; }
  std::span<OpenClause> open_clauses() { return {open_clauses_.data(), num_open_clauses_}; }

  const Formula& formula_;
  Meter& meter_;
  ListOfLists<uint32_t> occurrences_;  // by variable
  std::vector<VarState> vars_;         // and one more, which owns the clauses of no gate

  std::vector<uint8_t> hidden_;  // by variable; empty if none is
  std::vector<Var> owners_;      // by clause: the output of its gate
  std::vector<Var> spare_;

  // Of the last split. Each has room for the whole formula.
  std::vector<Var> open_vars_;
  std::vector<OpenClause> open_clauses_;
  std::vector<Lit> open_lits_;
  size_t num_open_vars_ = 0;
  size_t num_open_clauses_ = 0;
  std::vector<uint32_t> places_;  // by clause: where in open_clauses_ it is, if it is there
  std::vector<Extent> extents_;
  std::vector<char> keys_;
};

}  // namespace modelstream
