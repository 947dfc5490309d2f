#include "server/formats/xcsp3/version1/all_different.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/formats/xcsp3/matrix.h"
#include "server/theory/status_macros.h"

namespace modelstream::xcsp3::version1 {
namespace {

template <typename T>
void SortUnique(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

bool HaveOneLength(const std::vector<std::vector<Term>>& lists) {
  return std::ranges::all_of(lists,
                             [&](const auto& list) { return list.size() == lists[0].size(); });
}

}  // namespace

absl::Status AllDifferentReader::Read(Element element, const Arguments& arguments) {
  const Xml& xml = context_.xml;
  RETURN_IF_ERROR(xml.CheckAttributes(element));
  std::vector<Element> parts = {element};
  if (Xml::HasChildren(element)) {
    ASSIGN_OR_RETURN(parts, xml.Children(element, {"list", "matrix", "except"}));
  }
  Element except;
  if (parts.size() > 1 && xml.Name(parts.back()) == "except") {
    except = parts.back();
    parts.pop_back();
  }

  Lists lists;
  const bool is_matrix = parts.size() == 1 && xml.Name(parts[0]) == "matrix";
  for (const Element part : parts) {
    if (is_matrix) {
      ASSIGN_OR_RETURN(lists, ReadMatrix(part, arguments));
    } else if (part == element || xml.Name(part) == "list") {
      ASSIGN_OR_RETURN(lists.emplace_back(), ReadList(part, arguments, context_));
    } else {
      return xml.Error(element, "needs lists or one matrix, and then at most one <except>");
    }
  }
  if (lists.size() > 1 && !is_matrix) {
    if (except) return xml.Error(except, "is not supported with several lists");
    if (!HaveOneLength(lists)) return xml.Error(element, "has lists of different lengths");
    return SeparateLists(lists, xml.Name(element));
  }
  ASSIGN_OR_RETURN(const Codes* exceptions, ReadExceptions(except, lists, arguments));
  for (const std::vector<Term>& list : lists) RETURN_IF_ERROR(SeparateTerms(list, exceptions));
  return absl::OkStatus();
}

// Returns the rows, and then the columns.
absl::StatusOr<AllDifferentReader::Lists> AllDifferentReader::ReadMatrix(
    Element element, const Arguments& arguments) {
  RETURN_IF_ERROR(context_.xml.CheckAttributes(element));
  ASSIGN_OR_RETURN(Lists lists, ParseMatrix(element, arguments, context_));
  const size_t num_rows = lists.size();
  lists.resize(num_rows + lists[0].size());
  for (size_t row = 0; row < num_rows; ++row) {
    for (size_t i = 0; i < lists[row].size(); ++i) lists[num_rows + i].push_back(lists[row][i]);
  }
  return lists;
}

absl::StatusOr<const AllDifferentReader::Codes*> AllDifferentReader::ReadExceptions(
    Element element, const Lists& lists, const Arguments& arguments) {
  Codes codes;
  if (element && !lists[0].empty()) {
    ASSIGN_OR_RETURN(const std::vector<Term> terms, ReadList(element, arguments, context_));
    RETURN_IF_ERROR(CheckSameType(terms, lists[0][0], context_.source));
    for (const Term& term : terms) {
      if (!term.is_constant()) return context_.xml.Error(element, "takes only values");
      codes.push_back(term.code());
    }
  }
  SortUnique(codes);
  return &*interned_.insert(std::move(codes)).first;
}

absl::StatusOr<AllDifferentReader::View> AllDifferentReader::ViewOf(const Term& term) {
  if (term.is_variable() && context_.variables.of(term.var()).listed())
    return View{term.var(), &context_.variables.of(term.var()).codes};
  const Function function(term, context_.variables);
  ASSIGN_OR_RETURN(const std::vector<Outcome> outcomes, function.Tabulate(context_.builder));
  if (function.scope().size() != 1) return HideResult(function, outcomes, term.text);

  Codes codes;
  std::vector<ValueIndex> undefined;
  for (const Outcome outcome : outcomes) {
    if (!outcome) undefined.push_back(codes.size());
    codes.push_back(outcome.value_or(0));
  }
  RETURN_IF_ERROR(context_.builder.AddRelation(
      {function.scope(), Share(std::move(undefined)), /*allowed=*/false}, term.text));
  return View{function.scope()[0], &*interned_.insert(std::move(codes)).first};
}

absl::StatusOr<AllDifferentReader::View> AllDifferentReader::HideResult(
    const Function& function, std::span<const Outcome> outcomes, std::string_view at) {
  Codes codes;
  for (const Outcome outcome : outcomes) codes.push_back(outcome.value_or(0));
  SortUnique(codes);
  RETURN_IF_ERROR(context_.builder.CheckDomainSize(codes.size(), at));
  ASSIGN_OR_RETURN(const Values* values,
                   context_.variables.Intern(Normalized(RangesOf(codes), kAllIntegers), at));
  ASSIGN_OR_RETURN(const Var result, context_.variables.Add(values, "", at));

  std::vector<ValueIndex> cells;
  std::vector<ValueIndex> tuple(function.scope().size());
  for (const Outcome outcome : outcomes) {
    if (outcome) {
      cells.insert(cells.end(), tuple.begin(), tuple.end());
      cells.push_back(*values->Find(*outcome));
    }
    function.Advance(tuple);
  }
  Relation definition{function.scope(), Share(std::move(cells))};
  definition.scope.push_back(result);
  RETURN_IF_ERROR(context_.builder.AddRelation(std::move(definition), at));
  return View{result, &values->codes};
}

absl::Status AllDifferentReader::SeparateTerms(std::span<const Term> terms, const Codes* except) {
  if (terms.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(CheckSameType(terms, terms[0], context_.source));
  std::vector<View> views;
  for (const Term& term : terms) {
    ASSIGN_OR_RETURN(const View view, ViewOf(term));
    RETURN_IF_ERROR(context_.builder.Spend(views.size(), term.text));
    for (const View earlier : views) RETURN_IF_ERROR(Separate(earlier, view, except, term.text));
    views.push_back(view);
  }
  return absl::OkStatus();
}

absl::Status AllDifferentReader::Separate(View a, View b, const Codes* except,
                                          std::string_view at) {
  NetworkBuilder& builder = context_.builder;
  const auto counts = [&](Code code) { return !std::ranges::binary_search(*except, code); };
  std::vector<ValueIndex> cells;
  if (a.var == b.var) {
    RETURN_IF_ERROR(builder.Spend(a.codes->size(), at));
    for (ValueIndex i = 0; i < a.codes->size(); ++i) {
      if ((*a.codes)[i] == (*b.codes)[i] && counts((*a.codes)[i])) cells.push_back(i);
    }
    return builder.AddRelation({{a.var}, Share(std::move(cells)), /*allowed=*/false}, at);
  }

  Tuples& clashes = clashes_[{a.codes, b.codes, except}];
  if (!clashes) {
    RETURN_IF_ERROR(builder.Spend(a.codes->size() + b.codes->size(), at));
    absl::flat_hash_map<Code, std::vector<ValueIndex>> sources;
    for (ValueIndex j = 0; j < b.codes->size(); ++j) sources[(*b.codes)[j]].push_back(j);
    for (ValueIndex i = 0; i < a.codes->size(); ++i) {
      const auto same = sources.find((*a.codes)[i]);
      if (same == sources.end() || !counts(same->first)) continue;
      RETURN_IF_ERROR(builder.Spend(2 * same->second.size(), at));
      for (const ValueIndex j : same->second) cells.insert(cells.end(), {i, j});
    }
    clashes = Share(std::move(cells));
  }
  return builder.AddRelation({{a.var, b.var}, clashes, /*allowed=*/false}, at);
}

// Two lists differ in some position. As one table, that would have a row for each possible list.
absl::Status AllDifferentReader::SeparateLists(const Lists& lists, std::string_view at) {
  for (size_t second = 0; second < lists.size(); ++second) {
    for (size_t i = 0; i < lists[second].size(); ++i) {
      const Term& term = lists[second][i];
      if (!term.is_variable()) {
        return context_.source.Error(
            term.text, absl::StrCat("expected a variable, found ", Quoted(term.text)));
      }
      RETURN_IF_ERROR(
          context_.builder.CheckDomainSize(context_.variables.of(term.var()).size(), term.text));
      RETURN_IF_ERROR(CheckSameType({&term, 1}, lists[0][i], context_.source));
    }
    RETURN_IF_ERROR(context_.builder.Spend(second * lists[second].size(), at));
    for (size_t first = 0; first < second; ++first) {
      std::vector<Lit> differences;
      for (size_t i = 0; i < lists[second].size(); ++i) {
        const Var a = lists[first][i].var();
        const Var b = lists[second][i].var();
        if (a == b) continue;
        ASSIGN_OR_RETURN(const Lit equal, AreEqual(std::min(a, b), std::max(a, b), at));
        differences.push_back(~equal);
      }
      RETURN_IF_ERROR(context_.builder.AddClause(std::move(differences), at));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Lit> AllDifferentReader::AreEqual(Var a, Var b, std::string_view at) {
  const auto [flag, added] = equality_flags_.try_emplace({a, b});
  if (!added) return Lit(flag->second, true);
  ASSIGN_OR_RETURN(flag->second, context_.variables.AddFlag(at));

  const Values& left = context_.variables.of(a);
  const Values& right = context_.variables.of(b);
  Tuples& table = equality_tables_[{&left, &right}];
  if (!table) {
    RETURN_IF_ERROR(context_.builder.Spend(SaturatingProduct(3 * left.size(), right.size()), at));
    std::vector<ValueIndex> cells;
    for (ValueIndex i = 0; i < left.size(); ++i) {
      for (ValueIndex j = 0; j < right.size(); ++j) {
        cells.insert(cells.end(), {i, j, left.codes[i] == right.codes[j] ? 1U : 0U});
      }
    }
    table = Share(std::move(cells));
  }
  RETURN_IF_ERROR(context_.builder.AddPremise(Relation{{a, b, flag->second}, table}, at));
  return Lit(flag->second, true);
}

}  // namespace modelstream::xcsp3::version1
