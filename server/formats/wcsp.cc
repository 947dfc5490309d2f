#include "server/formats/wcsp.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "server/formats/network_builder.h"
#include "server/formats/scanner.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace {

// A cost function without its scope, split into what it forbids and what it charges.
struct SplitTable {
  std::vector<size_t> sizes;
  int64_t written_default = 0;
  Relation hard;
  CostFunction soft;
};

bool SkipToWord(Scanner& scanner) {
  while (scanner.SkipSpace()) {
    if (scanner.Peek() != '#') return true;
    scanner.TakeLine();
  }
  return false;
}

class WcspReader {
 public:
  WcspReader(Source& source, const ReadLimits& limits)
      : source_(source), scanner_(source.text()), builder_(source, limits) {}

  absl::StatusOr<Theory> Read() && {
    RETURN_IF_ERROR(TakeWord("the problem's name"));
    ASSIGN_OR_RETURN(const int64_t num_vars, TakeCount("the number of variables"));
    RETURN_IF_ERROR(TakeCount("the size of the largest domain").status());
    ASSIGN_OR_RETURN(const int64_t num_functions, TakeCount("the number of cost functions"));
    ASSIGN_OR_RETURN(bound_, TakeCount("the bound on costs"));
    builder_.network().cost_bound = bound_;

    for (int64_t i = 0; i < num_vars; ++i) RETURN_IF_ERROR(ReadVariable());
    for (int64_t i = 0; i < num_functions; ++i) RETURN_IF_ERROR(ReadFunction());
    if (SkipToWord(scanner_)) {
      return source_.Error(
          scanner_.position(),
          absl::StrCat("the header announces ", num_functions, " cost functions, but ",
                       Quoted(scanner_.PeekWord()), " follows them; correct the count"));
    }
    ASSIGN_OR_RETURN(Theory theory, std::move(builder_).Finish());
    theory.weighted = true;
    return theory;
  }

 private:
  absl::Status TakeWord(const char* expected) {
    if (!SkipToWord(scanner_)) {
      return source_.Error(
          &source_.text().back(),
          absl::StrCat("expected ", expected, ", but the file ends; it may be cut short"));
    }
    word_ = scanner_.TakeWord();
    return absl::OkStatus();
  }

  absl::Status Unexpected(const char* expected) const {
    return source_.Error(word_, absl::StrCat("expected ", expected, ", found ", Quoted(word_)));
  }

  absl::StatusOr<int64_t> TakeInteger(const char* expected) {
    RETURN_IF_ERROR(TakeWord(expected));
    const std::optional<int64_t> number = ParseSigned(word_);
    if (number && *number != INT64_MIN) return *number;
    if (!IsInteger(word_)) return Unexpected(expected);
    return source_.Error(word_, absl::StrCat("the number ", Quoted(word_), " is too large"));
  }

  absl::StatusOr<int64_t> TakeCount(const char* expected) {
    ASSIGN_OR_RETURN(const int64_t number, TakeInteger(expected));
    if (number < 0) return Unexpected(expected);
    return number;
  }

  // Every cost from the bound up means the same, however many digits it has.
  absl::StatusOr<int64_t> TakeCost() {
    constexpr const char* kExpected = "a cost, a whole number from 0 up";
    RETURN_IF_ERROR(TakeWord(kExpected));
    if (!IsInteger(word_) || word_.starts_with('-')) return Unexpected(kExpected);
    return std::min(ParseSigned(word_).value_or(bound_), bound_);
  }

  absl::Status ReadVariable() {
    const std::string name = absl::StrCat("x", builder_.network().num_vars().value());
    ASSIGN_OR_RETURN(const int64_t size, TakeInteger("the size of a domain"));
    if (size <= 0) {
      return source_.Error(word_, absl::StrCat(name, size == 0 ? " has an empty domain"
                                                               : " is an interval variable, which "
                                                                 "is not supported"));
    }
    RETURN_IF_ERROR(builder_.CheckDomainSize(size, word_));
    std::shared_ptr<Domain>& domain = domains_[size];
    if (!domain) {
      domain = std::make_shared<Domain>();
      domain->integers.resize(size);
      std::iota(domain->integers.begin(), domain->integers.end(), 0);
    }
    return builder_.AddVariable(domain, name, word_).status();
  }

  absl::StatusOr<std::vector<Var>> ReadScope(int64_t arity) {
    std::vector<Var> scope;
    absl::flat_hash_set<Var> seen;
    while (std::ssize(scope) < arity) {
      ASSIGN_OR_RETURN(const int64_t var, TakeCount("a variable's index"));
      if (var >= builder_.network().num_vars()) {
        return source_.Error(word_,
                             absl::StrCat("there is no variable ", var, "; the header has ",
                                          builder_.network().num_vars().value(), ", from 0 up"));
      }
      if (!seen.insert(var).second) {
        return source_.Error(word_, absl::StrCat("x", var, " is in this scope twice"));
      }
      scope.push_back(var);
    }
    return scope;
  }

  absl::StatusOr<int64_t> TakeDefault() {
    Scanner ahead = scanner_;
    if (SkipToWord(ahead) && ahead.ConsumeWord("-1") && SkipToWord(ahead)) {
      return source_.Error(ahead.position(),
                           absl::StrCat("the cost function ", Quoted(ahead.PeekWord()),
                                        " is not supported; write it as a table"));
    }
    return TakeCost();
  }

  absl::Status ReadFunction() {
    ASSIGN_OR_RETURN(const int64_t arity, TakeInteger("the arity of a cost function"));
    const std::string_view at = word_;
    ASSIGN_OR_RETURN(const std::vector<Var> scope, ReadScope(std::abs(arity)));
    SplitTable parts;
    for (const Var var : scope) parts.sizes.push_back(builder_.network().size_of(var));
    ASSIGN_OR_RETURN(parts.written_default, TakeDefault());
    ASSIGN_OR_RETURN(const int64_t count, TakeInteger("the number of tuples"));
    RETURN_IF_ERROR(count < 0 ? Reuse(-count, parts) : ReadTuples(scope, count, parts));
    if (arity < 0) shared_.push_back(parts);

    RETURN_IF_ERROR(builder_.Spend(2 * parts.soft.costs.size() + scope.size(), at));
    if (!parts.soft.costs.empty() || parts.soft.default_cost != 0) {
      parts.soft.scope = scope;
      builder_.network().cost_functions.push_back(std::move(parts.soft));
    }
    parts.hard.scope = scope;
    return builder_.AddRelation(std::move(parts.hard), at);
  }

  absl::Status Reuse(int64_t number, SplitTable& parts) const {
    const auto refuse = [&](const char* fault) {
      return source_.Error(word_, absl::StrCat("shared table ", number, fault));
    };
    if (number > std::ssize(shared_)) {
      return refuse(" is not defined before this; a negative arity defines one");
    }
    const SplitTable& shared = shared_[number - 1];
    if (shared.sizes != parts.sizes) return refuse(" has another arity or other domain sizes");
    if (shared.written_default != parts.written_default) return refuse(" has another default cost");
    parts = shared;
    return absl::OkStatus();
  }

  using Costs = std::map<std::vector<ValueIndex>, int64_t>;

  absl::Status ReadTuples(const std::vector<Var>& scope, int64_t count, SplitTable& parts) {
    // What an entry of the map takes besides its values.
    constexpr uint64_t kCellsPerTuple = 8;
    Costs costs;
    std::vector<ValueIndex> tuple(scope.size());
    for (; count > 0; --count) {
      for (size_t i = 0; i < scope.size(); ++i) {
        ASSIGN_OR_RETURN(const int64_t value, TakeInteger("a value of a tuple"));
        if (value < 0 || std::cmp_greater_equal(value, parts.sizes[i])) {
          return source_.Error(word_,
                               absl::StrCat("the value ", value, " is outside the domain of x",
                                            scope[i].value(), ", 0..", parts.sizes[i] - 1));
        }
        tuple[i] = value;
      }
      ASSIGN_OR_RETURN(const int64_t cost, TakeCost());
      RETURN_IF_ERROR(builder_.Spend(kCellsPerTuple + tuple.size(), word_));
      if (costs.emplace(tuple, cost).first->second != cost) {
        return source_.Error(word_, "this tuple already has another cost; keep one");
      }
    }
    Split(costs, parts);
    return absl::OkStatus();
  }

  void Split(const Costs& costs, SplitTable& parts) const {
    if (parts.sizes.empty()) {
      parts.hard = {.tuples = Share({}), .allowed = false};
      parts.soft = {.tuples = Share({}),
                    .default_cost = costs.empty() ? parts.written_default : costs.begin()->second};
      return;
    }
    parts.hard.allowed = parts.written_default == bound_;
    // What a forbidden tuple costs is of no account, so a forbidding default may be any cost.
    parts.soft.default_cost = parts.written_default;
    if (parts.hard.allowed) {
      for (const auto& [tuple, cost] : costs) {
        parts.soft.default_cost = std::min(parts.soft.default_cost, cost);
      }
    }
    std::vector<ValueIndex> hard;
    std::vector<ValueIndex> soft;
    for (const auto& [tuple, cost] : costs) {
      if ((cost < bound_) == parts.hard.allowed)
        hard.insert(hard.end(), tuple.begin(), tuple.end());
      if (cost == bound_ || cost == parts.soft.default_cost) continue;
      soft.insert(soft.end(), tuple.begin(), tuple.end());
      parts.soft.costs.push_back(cost);
    }
    parts.hard.tuples = Share(std::move(hard));
    parts.soft.tuples = Share(std::move(soft));
  }

  Source& source_;
  Scanner scanner_;
  std::string_view word_;  // the last one taken
  NetworkBuilder builder_;
  int64_t bound_ = 0;
  absl::flat_hash_map<int64_t, std::shared_ptr<Domain>> domains_;  // by size
  std::vector<SplitTable> shared_;
};

}  // namespace

bool LooksLikeWcsp(std::string_view text) {
  Scanner scanner(text);
  if (!SkipToWord(scanner)) return false;
  const std::string_view name = scanner.TakeWord();
  if (IsInteger(name) || name == "c") return false;
  for (int i = 0; i < 4; ++i) {
    const std::optional<uint64_t> count = ParseUnsigned(scanner.TakeWord());
    // A line that ends in 0 is a clause.
    if (!count || (i == 3 && *count == 0)) return false;
  }
  if (scanner.SkipBlanks() || !SkipToWord(scanner)) return false;
  while (scanner.SkipBlanks()) {
    if (ParseSigned(scanner.TakeWord()).value_or(0) == 0) return false;
  }
  return true;
}

absl::StatusOr<Theory> ReadWcsp(Source& source, const ReadLimits& limits) {
  return WcspReader(source, limits).Read();
}

}  // namespace modelstream
