#include "server/explain/causes.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/explain/wording.h"

namespace modelstream {
namespace {

constexpr size_t kMostVariablesShown = 4;
constexpr size_t kMostExpressionsSearched = 200;

std::string FaultOf(Class which, size_t size, bool is_xor) {
  const bool binary = which == Class::kTwoCnf || which == Class::kWidthTwoAffine;
  if (size > 2 && (binary || is_xor)) return "ties more than two variables together";
  if (which == Class::kAffine) return "is not a parity rule";
  if (binary) return "is not an equality or a difference of two variables";
  if (which == Class::kRenamableHorn) return "leaves a choice, even with some variables negated";
  if (is_xor) return "says that two variables differ";
  return which == Class::kHorn ? "leaves a choice" : "restricts a combination";
}

const char* NounOf(Op op) {
  switch (op) {
    case Op::kNot:
    case Op::kAnd:
    case Op::kOr:
    case Op::kXor:
    case Op::kHolds:
      return "formula";
    case Op::kIn:
      return "comparison";
    case Op::kAllDifferent:
      return "alldifferent";
    case Op::kTable:
      return "table";
    case Op::kAutomaton:
      return "automaton";
    default:
      return "arithmetic";
  }
}

// Some of the variables below an expression, the nearest first.
struct SomeVariables {
  std::vector<Var> vars;
  bool complete = true;
};

SomeVariables SearchVariables(const Expressions& graph, Expr root) {
  SomeVariables found;
  std::vector<Expr> met = {root};
  for (size_t next = 0; next < met.size(); ++next) {
    if (graph.op(met[next]) == Op::kVariable) found.vars.emplace_back(graph.numbers(met[next])[0]);
    for (const Expr operand : graph.operands(met[next])) {
      if (met.size() == kMostExpressionsSearched) {
        found.complete = false;
        break;
      }
      if (std::ranges::find(met, operand) == met.end()) met.push_back(operand);
    }
  }
  return found;
}

std::string PartOver(const char* noun, SomeVariables some, const Network& network,
                     const Names& names) {
  std::erase_if(some.vars, [&](Var var) { return var >= network.num_visible; });
  std::ranges::sort(some.vars);
  std::vector<std::string> words;
  for (size_t i = 0; i < std::min(some.vars.size(), kMostVariablesShown); ++i) {
    words.push_back(VariableAsText(names, some.vars[i]));
  }
  if (words.empty()) return absl::StrCat("its ", noun);
  if (!some.complete || words.size() < some.vars.size()) words.emplace_back("others");
  return absl::StrCat("its ", noun, " over ", Listed(words, words.size()));
}

// Empty if there is nothing to add to the statement's name.
std::string PartOf(const ClauseSource& source, const Network& network, const Names& names) {
  Expr expr = source.gate;
  if (expr == ClauseSource::kNoGate && source.kind == ClauseSource::Kind::kClaim) {
    expr = ClaimAt(source.index).expr;
  }
  if (expr != ClauseSource::kNoGate) {
    const Expressions& graph = network.expressions;
    return PartOver(NounOf(graph.op(expr)), SearchVariables(graph, expr), network, names);
  }
  if (source.kind != ClauseSource::Kind::kRelation) return "";
  return PartOver("table", {network.relations[source.index].scope}, network, names);
}

}  // namespace

std::string CauseOf(Breach breach, Class which, const Trace& trace, const Names& names) {
  const std::span<const Lit> lits = trace.LitsOf(breach);
  const Theory& encoded = trace.encoded();
  const ClauseSource source = trace.SourceOf(breach);
  if (source.kind == ClauseSource::Kind::kDomain) {
    return absl::StrCat("takes exactly one of its ", encoded.network->size_of(source.index),
                        " values");
  }
  const std::string fault = FaultOf(which, lits.size(), trace.IsXor(breach));
  if (trace.IsReadable(breach)) {
    return absl::StrCat(fault, ": ",
                        (trace.IsXor(breach) ? XorAsText : ClauseAsText)(encoded, names, lits));
  }
  const std::string part = PartOf(source, *encoded.network, names);
  return absl::StrCat(fault, " once ", part.empty() ? "it" : part, " is written as clauses");
}

}  // namespace modelstream
