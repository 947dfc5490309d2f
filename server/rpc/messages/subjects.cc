#include "server/rpc/messages/subjects.h"

#include <utility>

#include "server/rpc/messages/read_expression.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

constexpr int64_t kStepsPerByteOfCondition = 10;

// The encoder does not count its steps. This is about what it takes to make, name and hash a
// theory.
int64_t StepsToDerive(const Theory& theory) {
  constexpr int64_t kStepsPerLiteral = 15;
  constexpr int64_t kStepsPerName = 60;
  return kStepsPerLiteral * (theory.formula.size() + std::ssize(theory.soft_clauses.items())) +
         kStepsPerName * static_cast<int64_t>(theory.names.size());
}

}  // namespace

absl::StatusOr<Conditions> ReadWhere(const Where& where, const Theory& theory,
                                     const ReadLimits& limits) {
  Conditions conditions;
  ExpressionReader reader(theory, conditions.graph, limits);
  for (int i = 0; i < where.size(); ++i) {
    ASSIGN_OR_RETURN(conditions.roots.emplace_back(),
                     reader.Condition(where[i], absl::StrCat("where[", i, "]")));
  }
  return conditions;
}

absl::StatusOr<Opened> Derive(const std::shared_ptr<const Session>& session, Hasher& key,
                              absl::FunctionRef<absl::StatusOr<Theory>()> derive, Meter& meter) {
  bool made = false;
  const auto make = [&] {
    made = true;
    return derive();
  };
  ASSIGN_OR_RETURN(auto subject, session->derived.Get(std::move(key).Finish(), make));
  const int64_t steps = StepsToDerive(subject->theory());
  if (made) meter.Charge(steps);
  const auto both =
      std::make_shared<std::pair<std::shared_ptr<const Session>, std::shared_ptr<const Subject>>>(
          session, std::move(subject));
  return Opened{
      .session = session, .subject = {both, both->second.get()}, .spared_steps = made ? 0 : steps};
}

absl::StatusOr<Opened> OpenSubject(std::shared_ptr<const Session> session, const Where& where,
                                   const ReadLimits& limits, Meter& meter) {
  Opened opened{session, {session, &session->subject}};
  if (where.empty()) return opened;
  const Theory& theory = session->subject.theory();
  for (const v1::Expression& condition : where) {
    meter.Charge(kStepsPerByteOfCondition * static_cast<int64_t>(condition.ByteSizeLong()));
  }
  ASSIGN_OR_RETURN(Conditions conditions, ReadWhere(where, theory, limits));
  if (std::optional<std::vector<Lit>> lits = AsAssumptions(conditions, theory)) {
    opened.assumptions = *std::move(lits);
    return opened;
  }
  Hasher key;
  key.AddList<char>(std::string_view("where"));
  for (const v1::Expression& condition : where) key.AddList<char>(condition.SerializeAsString());
  absl::StatusOr<Opened> narrowed = Derive(
      session, key, [&] { return Narrow(theory, std::move(conditions), limits); }, meter);
  RETURN_IF_ERROR(Within("where", narrowed.status()));
  return narrowed;
}

absl::StatusOr<Opened> SubjectWith(const Opened& opened, const ValueNeeds& needs,
                                   const ReadLimits& limits, Meter& meter) {
  const Theory& theory = opened.subject->theory();
  uint64_t literals = 0;
  std::vector<uint64_t> numbers = {opened.subject->owner()};
  for (const auto* tests : {&needs.excluded, &needs.filtered, &needs.priced}) {
    numbers.push_back(tests->size());
    for (const auto [var, place] : *tests) {
      numbers.insert(numbers.end(), {var, place});
      literals += 3 * (theory.encoding->end(var) - theory.encoding->begin(var));
    }
  }
  for (const auto [lit, cost] : needs.weights)
    numbers.insert(numbers.end(), {lit.index(), static_cast<uint64_t>(cost)});
  if (literals > limits.max_table_cells) {
    return absl::ResourceExhaustedError(
        "the query speaks of too many single values of large ranges; use an expression, or raise "
        "the server's --max-table-cells");
  }
  Hasher key;
  key.AddList<uint64_t>(numbers);
  return Derive(
      opened.session, key,
      [&]() -> absl::StatusOr<Theory> {
        Theory derived = theory;
        if (!needs.priced.empty() && !ReplaceCosts(needs.weights, needs.priced, derived).ok())
          return Invalid("weights: the sum could overflow 64 bits; scale the costs down");
        Exclude(needs.excluded, derived);
        return WithValueTests(std::move(derived), needs.filtered);
      },
      meter);
}

}  // namespace modelstream
