#include "server/formats/wcsp/instance.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/formats/numbers.h"
#include "server/formats/wcsp/keywords.h"
#include "server/formats/wcsp/tables.h"
#include "server/theory/status_macros.h"

namespace modelstream {
namespace wcsp {
namespace {

struct Counts {
  int64_t variables;
  int64_t functions;
};

Counts ReadHeader(Problem& problem) {
  Words& words = problem.words;
  words.Take("the problem's name");
  const int64_t variables = words.Count("the number of variables");
  words.Count("the size of the largest domain");
  const int64_t functions = words.Count("the number of cost functions");
  problem.bound = words.Count("the bound on costs");
  return {variables, functions};
}

// A negative size is that of an interval, whose values are never listed.
std::shared_ptr<Domain> MakeDomain(int64_t size) {
  if (size < 0) return std::make_shared<Domain>(Domain{.range = Range{0, -size - 1}});
  auto domain = std::make_shared<Domain>();
  domain->integers.resize(size);
  std::iota(domain->integers.begin(), domain->integers.end(), 0);
  return domain;
}

void ReadVariables(Problem& problem, int64_t count) {
  Words& words = problem.words;
  absl::flat_hash_map<int64_t, std::shared_ptr<Domain>> domains;
  int64_t listed = 0;
  for (int64_t index = 0; index < count; ++index) {
    const std::string name = absl::StrCat("x", index);
    const int64_t size = words.Integer("the size of a domain");
    if (size == 0) words.Refuse(name + " has an empty domain");
    if (size > 0) words.Check(problem.builder.CheckDomainSize(size, words.last()));
    if (!words.ok()) return;
    std::shared_ptr<Domain>& domain = domains[size];
    if (!domain) {
      // Each size lists its values, so a few bytes could ask for gigabytes.
      listed += std::max<int64_t>(size, 0);
      if (listed > 2 * int64_t{problem.builder.limits().max_variables}) {
        words.Check(
            TooManyVariables(problem.builder.source(), words.last(), problem.builder.limits()));
        return;
      }
      domain = MakeDomain(size);
    }
    const absl::StatusOr<Var> var = problem.builder.AddVariable(domain, name, words.last());
    if (!words.Check(var.status())) return;
    problem.variables.push_back(*var);
  }
}

void ReadFunction(Problem& problem, TableReader& tables) {
  Words& words = problem.words;
  const int64_t arity = words.Integer("the arity of a cost function");
  const Function function(problem, std::abs(arity));
  if (!words.ok()) return;
  if (words.Peek() != "-1") return tables.Read(function, /*shared=*/arity < 0);

  words.Take("-1");
  const std::string_view keyword = words.Take("the name of a cost function");
  const KeywordReader read = FindKeyword(keyword);
  if (read == nullptr) {
    return words.Refuse(absl::StrCat("the cost function ", Quoted(keyword),
                                     " is not supported; write it as a table"));
  }
  if (arity <= 0) return words.Refuse(Quoted(keyword) + " needs variables, and cannot be shared");
  read(function, keyword);
}

void ReadFunctions(Problem& problem, int64_t count) {
  TableReader tables;
  for (int64_t read = 0; read < count && problem.words.ok(); ++read) {
    if (problem.depth == 0 && problem.words.Peek().empty()) {
      return problem.builder.source().Warn(absl::StrCat("the header announces ", count,
                                                        " cost functions, but the file has ", read,
                                                        ", so it may be cut short"));
    }
    // A nested problem is a part of the function that holds it.
    if (problem.depth == 0) problem.builder.BeginConstraint("", problem.words.Peek());
    ReadFunction(problem, tables);
    if (problem.depth == 0) problem.builder.EndConstraint();
  }
}

absl::StatusOr<Theory> Read(Source& source, const ReadLimits& limits) {
  Words words(source);
  NetworkBuilder builder(source, limits);
  Problem problem{words, builder};
  const Counts counts = ReadHeader(problem);
  ReadVariables(problem, counts.variables);
  ReadFunctions(problem, counts.functions);
  RETURN_IF_ERROR(words.status());
  if (const std::string_view more = words.Peek(); !more.empty()) {
    return source.Error(
        more, absl::StrCat("the header announces ", counts.functions, " cost functions, but ",
                           Quoted(more), " follows them; correct the count"));
  }
  builder.network().cost_bound = problem.bound;
  if (!problem.costs.empty()) {
    builder.network().objective = builder.expressions().Sum(std::move(problem.costs));
  }
  if (builder.expressions().overflowed()) {
    return source.Error("the sum of the costs could overflow 64 bits; scale them down");
  }
  ASSIGN_OR_RETURN(Theory theory, std::move(builder).Finish());
  theory.weighted = true;
  return theory;
}

}  // namespace

void ReadNestedProblem(const Function& f, std::string_view /*keyword*/) {
  Words& words = f.words();
  NetworkBuilder& builder = f.problem().builder;
  Problem nested{words, builder, f.problem().depth + 1};
  if (!words.Check(builder.CheckNesting(nested.depth, words.last()))) return;
  const int64_t least = words.Integer("the least cost");
  const int64_t bound = words.Integer("the bound on costs");
  // Two hints for toulbar2's search.
  words.OneOf({"0", "1"});
  words.OneOf({"0", "1"});

  const Counts counts = ReadHeader(nested);
  nested.variables = f.scope();
  if (counts.variables != std::ssize(f.scope())) {
    words.Refuse("this problem must have as many variables as its scope");
  }
  for (const Var var : f.scope()) {
    if (!std::cmp_equal(std::abs(words.Integer("the size of a domain")),
                        builder.network().size_of(var))) {
      words.Refuse(absl::StrCat("this is not the size of the domain of x", var.value()));
    }
  }
  ReadFunctions(nested, counts.functions);
  ExpressionBuilder& e = f.expressions();
  f.Require(e.In(e.Sum(std::move(nested.costs)), {{least, std::min(bound, nested.bound) - 1}}));
}

}  // namespace wcsp

bool LooksLikeWcsp(std::string_view text) {
  Scanner scanner(text);
  if (!wcsp::SkipToWord(scanner)) return false;
  const std::string_view name = scanner.TakeWord();
  if (IsInteger(name) || name == "c") return false;
  for (int i = 0; i < 4; ++i) {
    const std::optional<uint64_t> count = ParseUnsigned(scanner.TakeWord());
    // A line that ends in 0 is a clause.
    if (!count || (i == 3 && *count == 0)) return false;
  }
  if (scanner.SkipBlanks() || !wcsp::SkipToWord(scanner)) return false;
  while (scanner.SkipBlanks()) {
    if (ParseSigned(scanner.TakeWord()).value_or(0) == 0) return false;
  }
  return true;
}

absl::StatusOr<Theory> ReadWcsp(Source& source, const ReadLimits& limits) {
  return wcsp::Read(source, limits);
}

}  // namespace modelstream
