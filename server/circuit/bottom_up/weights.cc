#include "server/circuit/bottom_up/weights.h"

#include <algorithm>
#include <ranges>

namespace modelstream {
namespace {

constexpr size_t kMostWireVisits = 30'000'000;

}  // namespace

Task<> WeightOrder::Order(std::vector<Vertex> gates, std::span<Vertex> variables, double pull) {
  size_t wires = 0;
  for (const Vertex gate : gates) wires += graph_.operands(gate).size();
  if (gates.size() < 2 || wires * variables.size() > kMostWireVisits) co_return;

  const auto is_open = [&](Wire wire) { return states_[wire.vertex].open > 0; };
  for (const Vertex variable : variables) states_[variable].open = 1;
  for (auto next = variables.begin(); next != variables.end(); ++next) {
    for (const Vertex variable : std::span(next, variables.end())) states_[variable].weight = 0;
    for (const Vertex gate : gates) {
      states_[gate] = {
          0, static_cast<uint32_t>(std::ranges::count_if(graph_.operands(gate), is_open))};
      meter_.Charge(1 + graph_.operands(gate).size());
    }
    std::erase_if(gates, [&](Vertex gate) { return states_[gate].open == 0; });
    states_[gates.back()].weight = 1;
    for (const Vertex gate : std::views::reverse(gates)) {
      const auto [weight, open] = states_[gate];
      const double settled = 1 - 1.0 * open / graph_.operands(gate).size();
      const double share = (weight + pull * settled) / open;
      for (const Wire operand : graph_.operands(gate)) states_[operand.vertex].weight += share;
    }
    const auto heaviest = std::ranges::max_element(
        next, variables.end(), {}, [&](Vertex variable) { return states_[variable].weight; });
    states_[*heaviest].open = 0;
    std::rotate(next, heaviest, heaviest + 1);
    co_await meter_.Checkpoint();
  }
}

}  // namespace modelstream
