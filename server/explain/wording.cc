#include "server/explain/wording.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace modelstream {
namespace {

constexpr size_t kMostOperandsShown = 5;
constexpr size_t kLongestBareName = 80;

std::string WordAsText(std::string_view word) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '.' || c == '[' || c == ']';
  };
  const bool bare = !word.empty() && word.size() <= kLongestBareName &&
                    !absl::ascii_isdigit(word[0]) && std::ranges::all_of(word, is_plain);
  return bare ? std::string(word) : Quoted(word);
}

// Of the literals that `wanted` picks, without their signs.
template <typename Wanted>
std::string Joined(const Theory& encoded, const Names& names, std::span<const Lit> lits,
                   const char* connective, const Wanted& wanted) {
  std::vector<std::string> words;
  for (const Lit lit : lits) {
    if (!wanted(lit)) continue;
    if (words.size() == kMostOperandsShown) {
      words.emplace_back("...");
      break;
    }
    words.push_back(ValueAsText(encoded, names, lit.var()));
  }
  return absl::StrJoin(words, connective);
}

}  // namespace

std::string TitleOf(Class which) {
  constexpr const char* kTitles[] = {"Horn",  "renamable Horn", "dual Horn",
                                     "2-CNF", "affine",         "width-2 affine"};
  return kTitles[static_cast<size_t>(which)];
}

std::string Counted(size_t count, const std::string& noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::string Listed(const std::vector<std::string>& first, size_t count) {
  if (first.size() < count) {
    return absl::StrCat(absl::StrJoin(first, ", "), " and ", count - first.size(), " more");
  }
  if (first.size() < 2) return absl::StrJoin(first, "");
  return absl::StrCat(absl::StrJoin(first.begin(), first.end() - 1, ", "), " and ", first.back());
}

std::string_view UniqueName(const Names& names, Var var) {
  const std::string_view name = names.Of(var);
  return name.empty() || names.Find(name).ok() ? name : "";
}

std::string VariableAsText(const Names& names, Var var) {
  const std::string_view name = UniqueName(names, var);
  return name.empty() ? absl::StrCat("$", var + 1) : WordAsText(name);
}

std::string VariableAsArgument(const Names& names, Var var) {
  const std::string_view name = UniqueName(names, var);
  return name.empty() ? absl::StrCat(var + 1) : WordAsText(name);
}

std::string ValueAsText(const Theory& encoded, const Names& names, Var boolean) {
  if (!encoded.encoding) return VariableAsText(names, boolean);
  const Var var = encoded.encoding->owner(boolean);
  const Domain* domain = DomainOf(encoded, var);
  if (domain == nullptr) return VariableAsText(names, var);
  const size_t place = domain->size() == 2 ? 1 : boolean - encoded.encoding->begin(var);
  return absl::StrCat(VariableAsText(names, var), " = ",
                      domain->symbolic() ? WordAsText(domain->symbols[place])
                                         : absl::StrCat(domain->IntegerAt(place)));
}

std::string ClauseAsText(const Theory& encoded, const Names& names, std::span<const Lit> lits) {
  const std::string body =
      Joined(encoded, names, lits, " & ", [](Lit lit) { return !lit.positive(); });
  std::string head = Joined(encoded, names, lits, " | ", [](Lit lit) { return lit.positive(); });
  if (body.empty()) return head;
  return head.empty() ? absl::StrCat("!(", body, ")") : absl::StrCat(body, " -> ", head);
}

std::string XorAsText(const Theory& encoded, const Names& names, std::span<const Lit> lits) {
  std::string text = Joined(encoded, names, lits, " ^ ", [](Lit) { return true; });
  if (lits[0].positive()) return text;
  return absl::StrCat("!(", text, ")");
}

}  // namespace modelstream
