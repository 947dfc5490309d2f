#include "server/circuit/bottom_up/gate_graph.h"

#include <algorithm>
#include <utility>

#include "server/circuit/bottom_up/tidy.h"
#include "server/simplify/gates.h"

namespace modelstream {
namespace {

// Replaces one hidden variable after another by a function of those that are known.
class Recovery {
 public:
  Recovery(const Reduction& reduction, const Gates& gates, Meter& meter)
      : clauses_(reduction.formula.clauses),
        gates_(gates),
        meter_(meter),
        graph_(reduction.formula.num_vars),
        closure_(gates, reduction.formula.num_vars, meter),
        occurrences_(OccurrencesOf(reduction.formula, meter)),
        wires_(reduction.formula.num_vars),
        absorbed_(clauses_.size()),
        waiting_(occurrences_.size()) {
    for (const auto clause : clauses_) unknown_.push_back(clause.size());
    for (uint32_t index = 0; index < waiting_.size(); ++index) {
      waiting_[index] = occurrences_[index].size();
      if (waiting_[index] == 0) ready_.push_back(Lit::FromIndex(index));
    }
    for (Var var = 0; var < wires_.size(); ++var) {
      if (reduction.roles[var] == Role::kShown)
        Learn(GateGraph::Input(Lit(var, true)), Lit(var, true));
    }
  }

  Task<std::optional<GateGraph>> Run() {
    for (size_t done = 0; done < closure_.used().size() || !ready_.empty();) {
      if (done < closure_.used().size()) {
        const uint32_t gate = closure_.used()[done++];
        Define(gates_.outputs[gate], gates_.clauses[gate]);
      } else {
        // Each other clause is only helped by the negation, so that may hold wherever these allow.
        const Lit lit = ready_.back();
        ready_.pop_back();
        if (!wires_[lit.var()]) Define(~lit, occurrences_[lit.index()]);
      }
      co_await meter_.Checkpoint();
    }
    std::vector<Wire> constraints;
    for (uint32_t id = 0; id < clauses_.size(); ++id) {
      if (unknown_[id] > 0) co_return std::nullopt;
      if (!absorbed_[id]) constraints.push_back(Or(id, std::nullopt));
      co_await meter_.Checkpoint();
    }
    graph_.root = graph_.And(std::move(constraints));
    co_return std::move(graph_);
  }

 private:
  // `output` is true if all of these clauses that have its negation hold without that.
  void Define(Lit output, std::span<const uint32_t> ids) {
    std::vector<Wire> operands;
    for (const uint32_t id : ids) {
      absorbed_[id] = true;
      if (std::ranges::binary_search(clauses_[id], ~output)) operands.push_back(Or(id, ~output));
    }
    Learn(graph_.And(std::move(operands)), output);
  }

  Wire Or(uint32_t id, std::optional<Lit> without) {
    std::vector<Wire> negations;
    for (const Lit lit : clauses_[id]) {
      if (lit != without)
        negations.push_back(lit.positive() ? ~*wires_[lit.var()] : *wires_[lit.var()]);
    }
    meter_.Charge(20 + 4 * negations.size());
    return ~graph_.And(std::move(negations));
  }

  void Learn(Wire wire, Lit lit) {
    assert(!wires_[lit.var()]);
    wires_[lit.var()] = lit.positive() ? wire : ~wire;
    closure_.Add(lit.var());
    for (const Lit either : {lit, ~lit}) {
      meter_.Charge(1 + 2 * occurrences_[either.index()].size());
      for (const uint32_t id : occurrences_[either.index()]) {
        if (--unknown_[id] != 1) continue;
        const Lit last =
            *std::ranges::find_if(clauses_[id], [&](Lit other) { return !wires_[other.var()]; });
        if (--waiting_[last.index()] == 0) ready_.push_back(last);
      }
    }
  }

  const ListOfLists<Lit>& clauses_;
  const Gates& gates_;
  Meter& meter_;
  GateGraph graph_;
  GateClosure closure_;
  const ListOfLists<uint32_t> occurrences_;
  std::vector<std::optional<Wire>> wires_;  // by variable, once it is known
  std::vector<bool> absorbed_;              // by clause: a definition makes it true
  std::vector<uint32_t> unknown_;           // by clause: how many variables are not known
  std::vector<uint32_t> waiting_;           // by literal: its clauses with another such variable
  std::vector<Lit> ready_;                  // literals without any
};

}  // namespace

GateGraph::GateGraph(Var num_vars) : num_vars_(num_vars) {
  while (size() <= True().vertex) operands_.Add({});
}

Wire GateGraph::And(std::vector<Wire> operands) {
  std::erase(operands, True());
  std::ranges::sort(operands);
  operands.erase(std::unique(operands.begin(), operands.end()), operands.end());
  if (operands.size() < 2) return operands.empty() ? True() : operands[0];
  if (std::ranges::binary_search(operands, ~True()) ||
      std::ranges::adjacent_find(operands, {}, &Wire::vertex) != operands.end()) {
    return ~True();
  }
  const auto [gate, added] = gates_.try_emplace(std::move(operands), size());
  if (added) operands_.Add(gate->first);
  return {gate->second};
}

void GateGraph::MakeRootAGate() {
  if (!is_input(root.vertex)) return;
  operands_.Add({root});
  root = {size() - 1};
}

GraphCopy::GraphCopy(const GateGraph& original)
    : graph(original.num_vars()), original_(original), images_(original.size()) {
  for (Vertex vertex = 0; vertex <= graph.True().vertex; ++vertex) images_[vertex] = {vertex};
}

GateGraph GraphCopy::Finish() && {
  graph.root = (*this)[original_.root];
  return std::move(graph);
}

Task<std::optional<GateModel>> RecoverGates(const Formula& formula, const Columns& columns,
                                            Meter& meter) {
  Reduction reduction{WithoutXors(formula)};
  reduction.roles = RolesOf(reduction.formula.num_vars, columns);
  co_await PropagateUnits(reduction, meter);
  std::vector<bool> hidden = AtLeast(Role::kShown, reduction.roles);
  hidden.flip();
  const Gates gates = co_await FindGates(reduction.formula, hidden, meter);
  Recovery recovery(reduction, gates, meter);
  std::optional<GateGraph> graph = co_await recovery.Run();
  if (!graph) co_return std::nullopt;
  GateGraph tidy = co_await Tidy(*std::move(graph), meter);
  co_return GateModel{std::move(tidy), std::move(reduction.fixed)};
}

}  // namespace modelstream
