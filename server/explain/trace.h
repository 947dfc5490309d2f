// A query's formula as the planner sees it, with the way back from its clauses to the statements.
//
// A stored theory does not say what each clause is for, so a network is encoded again. That cannot
// pause, and takes about as long as loading it: it is for a loader.

#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/encode/sources.h"
#include "server/explain/breaches.h"
#include "server/explain/statements.h"

namespace modelstream {

class Trace {
 public:
  // Of the theory as it would be without the `removed` statements. The statements must outlive it.
  static Task<absl::StatusOr<Trace>> Of(const StatedQuery& query, const Statements& statements,
                                        const std::vector<bool>& removed, const ReadLimits& limits,
                                        Meter& meter);

  // After unit propagation.
  const Formula& simplified() const { return simplified_; }
  std::span<const Lit> LitsOf(Breach breach) const;
  bool IsXor(Breach breach) const { return breach >= simplified_.clauses.size(); }

  // It has no names. If the session's theory is a plain formula, the network has only conditions.
  const Theory& encoded() const { return encoded_; }
  // Whether each statement gets the same clauses, whichever others there are.
  bool EncodesApart() const;

  // The user's variable of which this Boolean one is a part, unless it is a helper.
  std::optional<Var> VariableOf(Var boolean) const;
  // Whether each of its literals says that a user's variable has some value, or has not.
  bool IsReadable(Breach breach) const;

  // What the encoder wrote it for. A derived relation is given as its claim.
  ClauseSource SourceOf(Breach breach) const;

  // By statement, one of the breaches that it needs: a readable one if there is any. Several
  // statements may need the same, if it defines an expression that they share.
  Task<std::vector<std::optional<Breach>>> Blame(std::span<const Breach> breaches,
                                                 Meter& meter) const;

 private:
  Trace(const Statements& statements, Var num_visible)
      : statements_(&statements), num_visible_(num_visible) {}

  Theory Keep(const Theory& theory, const std::vector<bool>& removed);
  absl::Status EncodeNetwork(Network network, const ReadLimits& limits);
  absl::Status Encode(Theory kept, Conditions conditions, const ReadLimits& limits);
  void Assume(const ValueLiteral& literal, Statement statement, std::vector<Lit>& lits);
  Task<> MatchSimplified(Meter& meter);

  std::optional<Statement> OwnerOf(const ClauseSource& source) const;

  const Statements* statements_;
  Var num_visible_;
  Theory encoded_;
  ClauseSources sources_;
  // The statement of each part that was kept.
  std::vector<Statement> clauses_;
  std::vector<Statement> xors_;
  std::vector<Statement> relations_;
  std::vector<Statement> constraints_;
  std::vector<Statement> soft_constraints_;

  Formula simplified_;
  // By breach, its place among the encoded formula's clauses, or among its XORs.
  std::vector<uint32_t> places_;
};

}  // namespace modelstream
