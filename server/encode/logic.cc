#include "server/encode/logic.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "server/work/table_growth.h"

namespace modelstream {
namespace {

// Up to here a clause for each pair is worth its size: it needs no helper.
constexpr size_t kMostPairedLiterals = 32;

Lit NegatedIf(bool negate, Lit lit) { return negate ? ~lit : lit; }

// Leaves positive literals of different variables, and returns whether their parity is the
// opposite of the old ones'.
bool NormalizeParity(std::vector<Lit>& lits) {
  bool flipped = false;
  std::vector<Lit> kept;
  std::ranges::sort(lits);
  for (const Lit lit : lits) {
    flipped ^= lit.positive() == IsConstant(lit);
    if (IsConstant(lit)) continue;
    if (!kept.empty() && kept.back().var() == lit.var()) {
      kept.pop_back();
    } else {
      kept.emplace_back(lit.var(), true);
    }
  }
  lits = std::move(kept);
  return flipped;
}

}  // namespace

void Logic::Clause(std::span<const Lit> lits) {
  clause_.clear();
  for (const Lit lit : lits) {
    if (lit == kTrue) return;
    if (lit != kFalse) clause_.push_back(lit);
  }
  writer_.AddClause(clause_);
}

void Logic::WriteOdd(std::span<const Lit> lits) {
  std::vector<Lit> clause(lits.size());
  for (uint32_t trues = 0; trues < 1U << lits.size(); ++trues) {
    if (std::popcount(trues) % 2 != 0) continue;
    for (size_t i = 0; i < lits.size(); ++i) clause[i] = NegatedIf((trues >> i & 1) != 0, lits[i]);
    Clause(clause);
  }
}

void Logic::RequireOdd(std::vector<Lit> lits) {
  const bool flipped = NormalizeParity(lits);
  if (lits.empty()) return Clause({Truth(flipped)});
  lits[0] = NegatedIf(flipped, lits[0]);
  return lits.size() <= 2 ? WriteOdd(lits) : writer_.AddXor(lits);
}

void Logic::RequireAtMostOne(std::span<const Lit> lits) {
  if (lits.size() <= kMostPairedLiterals) {
    for (size_t i = 0; i < lits.size(); ++i) {
      for (size_t j = 0; j < i; ++j) Clause({~lits[j], ~lits[i]});
    }
    return;
  }
  Lit any = kFalse;
  for (size_t i = 1; i < lits.size(); ++i) {
    any = Or({any, lits[i - 1]});
    Clause({~any, ~lits[i]});
  }
}

std::pair<Lit, bool> Logic::Output(Kind kind, Lit a, Lit b, Lit c) {
  if (!ok()) return {kFalse, false};
  const auto [known, added] =
      WithRoom(outputs_).try_emplace({kind, a.index(), b.index(), c.index()});
  if (added) known->second = NewHelper();
  return {known->second, added};
}

Lit Logic::Or(std::vector<Lit> lits) {
  std::erase(lits, kFalse);
  const auto inputs = NormalizeClause(lits);
  if (!inputs || (!inputs->empty() && inputs->back() == kTrue)) return kTrue;
  lits.resize(inputs->size());
  if (lits.size() < 2) return lits.empty() ? kFalse : lits[0];
  const auto [output, added] = lits.size() > 3 ? std::pair(NewHelper(), true)
                                               : Output(kOrGate, lits[0], lits[1], lits.back());
  if (!added) return output;
  for (const Lit lit : lits) Clause({~lit, output});
  lits.push_back(~output);
  Clause(lits);
  return output;
}

Lit Logic::And(std::vector<Lit> lits) {
  for (Lit& lit : lits) lit = ~lit;
  return ~Or(std::move(lits));
}

Lit Logic::Xor(Lit a, Lit b) { return Xor(a, b, kFalse); }

Lit Logic::Xor(Lit a, Lit b, Lit c) {
  std::vector<Lit> lits = {a, b, c};
  const bool flipped = NormalizeParity(lits);
  if (lits.size() < 2) return NegatedIf(flipped, lits.empty() ? kFalse : lits[0]);
  const auto [output, added] = Output(kXorGate, lits[0], lits[1], lits.back());
  lits.push_back(~output);
  if (added) WriteOdd(lits);
  return NegatedIf(flipped, output);
}

Lit Logic::Majority(Lit a, Lit b, Lit c) {
  std::array lits = {a, b, c};
  std::ranges::sort(lits);
  const auto [x, y, z] = lits;
  if (x == y || y == z) return y;
  if (x == ~y) return z;
  if (y == ~z) return x;
  if (IsConstant(z)) return z == kTrue ? Or({x, y}) : And({x, y});
  const auto [output, added] = Output(kMajorityGate, x, y, z);
  if (!added) return output;
  for (const auto& [first, second] : {std::pair(x, y), std::pair(x, z), std::pair(y, z)}) {
    Clause({~first, ~second, output});
    Clause({first, second, ~output});
  }
  return output;
}

Lit Logic::If(Lit condition, Lit then, Lit otherwise) {
  if (IsConstant(condition) || then == otherwise) return condition == kTrue ? then : otherwise;
  if (then.var() == condition.var()) then = Truth(then == condition);
  if (otherwise.var() == condition.var()) otherwise = Truth(otherwise != condition);
  if (then == ~otherwise) return Xor(condition, otherwise);
  if (IsConstant(otherwise)) {
    return otherwise == kTrue ? Or({~condition, then}) : And({condition, then});
  }
  if (IsConstant(then)) {
    return then == kTrue ? Or({condition, otherwise}) : And({~condition, otherwise});
  }
  const auto [output, added] = Output(kIfGate, condition, then, otherwise);
  if (!added) return output;
  for (const auto& [chosen, value] :
       {std::pair(condition, then), std::pair(~condition, otherwise)}) {
    Clause({~chosen, ~value, output});
    Clause({~chosen, value, ~output});
  }
  return output;
}

}  // namespace modelstream
