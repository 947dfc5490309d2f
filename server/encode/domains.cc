#include "server/encode/domains.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/encode/binary.h"
#include "server/theory/list_of_lists.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

// Up to here a clause for each pair is worth its size: it needs no helper.
constexpr size_t kMostPairwise = 32;

void EncodeExactlyOne(const std::vector<Lit>& lits, FormulaWriter& writer) {
  writer.AddClause(lits);
  if (lits.size() <= kMostPairwise) {
    for (size_t i = 0; i < lits.size(); ++i) {
      for (size_t j = 0; j < i; ++j) writer.AddClause({~lits[j], ~lits[i]});
    }
    return;
  }
  // A ladder: each rung says that one of the values so far is taken.
  Lit below = lits[0];
  for (size_t i = 1; i + 1 < lits.size(); ++i) {
    const Lit rung = writer.NewHelper();
    writer.AddClause({~below, ~lits[i]});
    writer.AddClause({~below, rung});
    writer.AddClause({~lits[i], rung});
    writer.AddClause({~rung, below, lits[i]});
    below = rung;
  }
  writer.AddClause({~below, ~lits.back()});
  writer.AddClause({below, lits.back()});
}

}  // namespace

LiveValues::LiveValues(const Network& network, FormulaWriter& writer) {
  const auto unary = ListOfLists<const Relation*>::Grouped(network.num_vars(), [&](auto add) {
    for (const Relation& relation : network.relations) {
      if (relation.scope.size() == 1) add(relation.scope[0], &relation);
    }
  });
  absl::flat_hash_map<std::vector<bool>, uint32_t> known;
  std::vector<bool> live;
  for (Var var = 0; var < network.num_vars(); ++var) {
    Poll();
    live.assign(std::ranges::binary_search(network.in_binary, var) ? 0 : network.size_of(var),
                true);
    for (const Relation* relation : unary[var]) {
      if (!writer.Read(relation->tuples->size() + live.size() / 64)) return;
      if (relation->allowed) {
        std::vector<bool> left(live.size());
        for (const ValueIndex value : *relation->tuples) left[value] = live[value];
        live = std::move(left);
      } else {
        for (const ValueIndex value : *relation->tuples) live[value] = false;
      }
    }
    const auto [kind, added] = known.try_emplace(live, values_.size());
    kinds_.push_back(kind->second);
    if (!added) continue;
    values_.emplace_back();
    for (ValueIndex value = 0; value < live.size(); ++value) {
      Poll();
      if (live[value]) values_.back().push_back(value);
    }
  }
}

void EncodeDomains(const Network& network, const Encoding& encoding, const LiveValues& live,
                   const std::vector<bool>& ordered, FormulaWriter& writer) {
  Logic logic(writer);
  std::vector<Lit> lits;
  for (Var var = 0; var < network.num_vars() && writer.ok(); ++var) {
    writer.SetSource(ClauseSource::Kind::kDomain, var);
    lits.clear();
    if (encoding.binary(var)) {
      for (Var bit = encoding.begin(var); bit < encoding.end(var); ++bit)
        lits.emplace_back(bit, true);
      RequireBitsAtMost(lits, network.size_of(var) - 1, logic);
      continue;
    }
    const std::vector<ValueIndex>& values = live.of(var);
    for (ValueIndex value = 0; value < network.size_of(var); ++value) {
      const Lit lit = encoding.LitOf(var, value);
      if (lits.size() < values.size() && values[lits.size()] == value) {
        lits.push_back(lit);
      } else {
        writer.AddClause({~lit});
      }
    }
    if (!encoding.two_valued(var) && !ordered[var]) EncodeExactlyOne(lits, writer);
  }
}

}  // namespace modelstream
