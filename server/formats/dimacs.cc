#include "server/formats/dimacs.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/formats/clause_file.h"
#include "server/formats/network_builder.h"
#include "server/theory/status_macros.h"
#include "server/work/table_growth.h"

namespace modelstream {
namespace {

// Takes the "x" of "x 1 2 0" or "x1 2 0", but leaves a stray word whole for the error message.
bool ConsumeXorMark(Scanner& scanner) {
  if (scanner.Peek() != 'x') return false;
  const std::string_view attached = scanner.PeekWord().substr(1);
  return (attached.empty() || IsInteger(attached)) && scanner.Consume('x');
}

class DimacsReader {
 public:
  DimacsReader(Source& source, const ReadLimits& limits)
      : source_(source), file_(source, Format::kDimacs, limits), builder_(source, limits) {}

  absl::StatusOr<Theory> Read() && {
    while (true) {
      ASSIGN_OR_RETURN(const bool more, file_.Advance());
      if (!more) break;
      RETURN_IF_ERROR(ReadConstraint());
    }
    const bool has_header = file_.header().has_value();
    if (!has_header && file_.empty()) {
      return source_.Error(
          "the file has no header and no clause; the empty theory is written \"p cnf 0 0\"");
    }
    RETURN_IF_ERROR(std::move(file_).Finish(plain_, xors_));
    if (!has_header) {
      source_.Warn(
          absl::StrCat("there is no \"p cnf\" header with counts, so the file is read as clauses "
                       "over the variables up to ",
                       plain_.formula.num_vars.value(),
                       "; if its lines begin with weights, use --input-format wcnf"));
    }
    if (!groups_.empty() || !builder_.network().constraints.empty()) return FinishNetwork();
    SetOrigins(std::move(origins_), plain_);
    return std::move(plain_);
  }

 private:
  struct Group {
    uint64_t number;
    std::string_view at;
    std::vector<Expr> members;
  };

  absl::Status ReadConstraint() {
    Scanner& scanner = file_.scanner();
    const std::string_view at(scanner.position(), 1);
    const bool has_group = scanner.Peek() == '{';
    uint64_t group = 0;
    if (has_group) {
      ASSIGN_OR_RETURN(group, ReadGroup());
    }
    const bool is_xor = ConsumeXorMark(scanner);
    if (file_.has_groups() && !has_group && !is_xor) {
      return source_.Error(at, "expected a group, such as {0} for a hard clause, found " +
                                   Quoted(scanner.PeekWord()));
    }
    ASSIGN_OR_RETURN(const std::span<Lit> lits, file_.ReadLiterals(/*or_comparison=*/!is_xor));
    xors_ += is_xor;
    if (is_xor && lits.empty() && !std::exchange(warned_of_empty_xor_, true)) {
      source_.Warn(at,
                   "an XOR of no literals is false, so there is no model; CryptoMiniSat skips such "
                   "a line, so remove it if that is meant");
    }
    if (group == 0 && !file_.at_comparison()) {
      (is_xor ? AddWrittenXor : AddWrittenClause)(lits, lines_.LineOf(std::to_address(at.begin())),
                                                  plain_.formula, origins_.hard);
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const Expr condition, ConditionOf(lits, is_xor));
    const std::string_view whole(at.begin(), scanner.position());
    if (group == 0) {
      const size_t index = builder_.network().constraints.size();
      origins_.hard.AddNext(Origin::Part::kConstraint, index, index + 1);
      return builder_.AddConstraint(condition, "", whole);
    }
    const size_t place = WithRoom(places_).try_emplace(group, groups_.size()).first->second;
    if (place == groups_.size()) groups_.push_back({group, whole});
    groups_[place].members.push_back(condition);
    return builder_.CheckExpressions(whole);
  }

  absl::StatusOr<uint64_t> ReadGroup() {
    Scanner& scanner = file_.scanner();
    const std::string_view word = scanner.PeekWord();
    scanner.Consume('{');
    scanner.SkipBlanks();
    const std::optional<uint64_t> group = ParseUnsigned(scanner.TakeAny("0123456789"));
    scanner.SkipBlanks();
    if (!group || !scanner.Consume('}')) {
      return source_.Error(word, "expected a group, such as {1}, found " + Quoted(word));
    }
    scanner.SkipBlanks();
    const std::optional<Wide> last = file_.has_groups() ? file_.header()->third : std::nullopt;
    if (last && *group > *last && !std::exchange(warned_of_group_, true)) {
      source_.Warn(word, absl::StrCat("group ", *group,
                                      " is above the header's count of groups; it is read too"));
    }
    return *group;
  }

  absl::StatusOr<Expr> ConditionOf(std::span<const Lit> lits, bool is_xor) {
    ExpressionBuilder& expressions = builder_.expressions();
    std::vector<Expr> operands;
    operands.reserve(lits.size());
    for (const Lit lit : lits) {
      const Expr variable = expressions.Variable(lit.var(), nullptr);
      operands.push_back(lit.positive() ? variable : expressions.Not(variable));
    }
    if (is_xor) return expressions.Xor(std::move(operands));
    if (!file_.at_comparison()) return expressions.Or(std::move(operands));
    ASSIGN_OR_RETURN(const Range allowed, ReadComparison());
    return expressions.In(expressions.SumOf(operands), {allowed});
  }

  // Such as "<= 2". It ends its constraint, though some writers add a 0.
  absl::StatusOr<Range> ReadComparison() {
    Scanner& scanner = file_.scanner();
    const std::string_view relation = scanner.TakeAny("<>=");
    if (relation != "<=" && relation != ">=" && relation != "=") {
      return source_.Error(relation, "expected \"<=\", \">=\" or \"=\", found " + Quoted(relation));
    }
    const std::string_view word = scanner.TakeWord();
    const std::optional<int64_t> count = ParseSigned(word);
    if (!count) {
      return source_.Error(word, "expected a number of literals, found " +
                                     (word.empty() ? "the end of the line" : Quoted(word)));
    }
    scanner.ConsumeWord("0");
    return Range{relation == "<=" ? INT64_MIN : *count, relation == ">=" ? INT64_MAX : *count};
  }

  absl::StatusOr<Theory> FinishNetwork() {
    Network& network = builder_.network();
    const size_t first_group = network.constraints.size();
    for (Group& group : groups_) {
      RETURN_IF_ERROR(builder_.AddConstraint(builder_.expressions().And(std::move(group.members)),
                                             absl::StrCat(group.number), group.at));
    }
    std::ranges::stable_sort(network.constraints, {}, [](const Constraint& constraint) {
      return std::pair(constraint.label.size(), std::string_view(constraint.label));
    });
    std::ranges::sort(groups_, {}, &Group::number);
    for (uint32_t index = first_group; const Group& group : groups_) {
      const auto number = static_cast<uint32_t>(std::min<uint64_t>(group.number, UINT32_MAX));
      origins_.hard.AddNext(Origin::Part::kConstraint, index, index + 1);
      origins_.soft.Add(Origin{Origin::Part::kConstraint, index++, number});
    }
    network.num_visible = plain_.formula.num_vars;
    network.domains.resize(network.num_visible);
    network.boolean = std::move(plain_.formula);
    ASSIGN_OR_RETURN(Theory theory, std::move(builder_).Finish());
    theory.names = std::move(plain_.names);
    theory.projection = std::move(plain_.projection);
    SetOrigins(std::move(origins_), theory);
    theory.metadata = std::move(plain_.metadata);
    return theory;
  }

  Source& source_;
  ClauseFile file_;
  Theory plain_;  // all but the cardinality constraints and the groups from 1 up
  NetworkBuilder builder_;
  LineCounter lines_{source_.text()};
  Origins origins_;
  std::vector<Group> groups_;  // as they first appear
  absl::flat_hash_map<uint64_t, size_t> places_;
  uint64_t xors_ = 0;
  bool warned_of_empty_xor_ = false;
  bool warned_of_group_ = false;
};

}  // namespace

absl::StatusOr<Theory> ReadDimacs(Source& source, const ReadLimits& limits) {
  return DimacsReader(source, limits).Read();
}

}  // namespace modelstream
