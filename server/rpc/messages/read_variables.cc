#include "server/rpc/messages/read_variables.h"

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>

#include "server/rpc/messages/query_setup.h"
#include "server/rpc/messages/read_literal.h"
#include "server/theory/mentions.h"
#include "server/theory/status_macros.h"
#include "server/work/sort.h"

namespace modelstream {
namespace {

// For all the patterns of one set together: characters compared, and names looked up.
constexpr int64_t kPatternSteps = 1'000'000'000;
constexpr int64_t kStepsPerName = 10;

// A mismatch only lengthens what the latest * stands for, so the work is at most the product of the
// two lengths.
bool MatchesPattern(std::string_view pattern, std::string_view name, int64_t& steps) {
  const auto skip_character = [](std::string_view& text) {
    do {
      text.remove_prefix(1);
    } while (!text.empty() && (text[0] & 0xc0) == 0x80);
  };
  std::optional<std::pair<std::string_view, std::string_view>> after_star;
  for (; !name.empty() || pattern.starts_with('*'); --steps) {
    if (pattern.starts_with('*')) {
      pattern.remove_prefix(1);
      after_star = {pattern, name};
    } else if (pattern.starts_with('?')) {
      pattern.remove_prefix(1);
      skip_character(name);
    } else if (pattern.starts_with(name[0])) {
      pattern.remove_prefix(1);
      name.remove_prefix(1);
    } else if (after_star) {
      skip_character(after_star->second);
      std::tie(pattern, name) = *after_star;
    } else {
      return false;
    }
  }
  return pattern.empty();
}

// Collects the variables of the texts that are no variable's name.
class Selector {
 public:
  Selector(const Theory& theory, const Theory* base, Meter& meter)
      : theory_(theory), base_(base), meter_(meter) {}

  // `not_found` says why the text could not be read as a name.
  Task<absl::Status> Add(const std::string& text, const absl::Status& not_found) {
    const bool is_pattern = text.find_first_of("*?") != text.npos;
    if (!is_pattern && text != "used" && text != "concrete" && text != "named") co_return not_found;
    if (!done_.insert(text).second) co_return absl::OkStatus();
    chosen_.resize(theory_.num_visible());
    const std::string_view pattern = text == "named" ? "*" : std::string_view(text);
    bool matched = false;
    for (Var var = 0; var < chosen_.size() && !theory_.names.empty(); ++var) {
      const int64_t before = steps_;
      const std::string_view name = theory_.names.Of(var);
      // Then several variables have this name.
      if (name == text) co_return not_found;
      if (!name.empty() && MatchesPattern(pattern, name, steps_)) chosen_[var] = matched = true;
      steps_ -= kStepsPerName;
      co_await Spend(meter_, before - steps_);
      if (steps_ < 0) {
        co_return absl::ResourceExhaustedError(
            "the patterns take too long to match; give fewer or simpler ones");
      }
    }
    if (text == "used") {
      MarkMentioned(theory_, chosen_);
      if (base_ != nullptr) MarkMentioned(*base_, chosen_);
      co_await Spend(meter_, theory_.formula.size());
    } else if (text == "concrete") {
      AddConcrete();
      co_await Spend(meter_, chosen_.size());
    } else if (!matched) {
      if (theory_.names.empty())
        co_return Invalid(Quoted(text), " needs names, and this theory has none");
      co_return Invalid("no variable's name matches ", Quoted(text));
    }
    co_return absl::OkStatus();
  }

  // By variable, or empty.
  const std::vector<bool>& chosen() const { return chosen_; }

 private:
  void AddConcrete() {
    const auto is_abstract = [](const Theory* theory, Var var) {
      return theory != nullptr && std::ranges::binary_search(theory->metadata.abstract, var);
    };
    for (Var var = 0; var < chosen_.size(); ++var) {
      if (!is_abstract(&theory_, var) && !is_abstract(base_, var)) chosen_[var] = true;
    }
  }

  const Theory& theory_;
  const Theory* const base_;
  Meter& meter_;
  std::set<std::string> done_;
  std::vector<bool> chosen_;
  int64_t steps_ = kPatternSteps;
};

}  // namespace

Task<absl::StatusOr<std::vector<Var>>> ReadVariables(const v1::VariableSet& set,
                                                     const Theory& theory, Meter& meter,
                                                     const Theory* base) {
  const Var count = theory.num_visible();
  std::vector<std::pair<Var, Var>> runs;
  if (set.all() && count > 0) runs.emplace_back(0, count - 1);
  for (const int32_t number : set.numbers()) {
    CO_ASSIGN_OR_RETURN(const Var var, ReadNumber(number, count));
    runs.emplace_back(var, var);
    co_await Spend(meter, 1);
  }
  Selector selector(theory, base, meter);
  for (const std::string& name : set.names()) {
    if (const absl::StatusOr<Var> var = theory.names.Find(name); var.ok()) {
      runs.emplace_back(*var, *var);
    } else {
      const absl::Status added = co_await selector.Add(name, var.status());
      CO_RETURN_IF_ERROR(added);
    }
    co_await Spend(meter, kStepsPerRequestItem + name.size());
  }
  for (Var var = 0; var < selector.chosen().size(); ++var) {
    if (selector.chosen()[var]) runs.emplace_back(var, var);
    co_await Spend(meter, 1);
  }
  for (const v1::VariableRange& range : set.ranges()) {
    CO_ASSIGN_OR_RETURN(const Var first, ReadNumber(range.first(), count));
    CO_ASSIGN_OR_RETURN(const Var last, ReadNumber(range.last(), count));
    if (first > last) co_return Invalid("the range ", first + 1, "..", last + 1, " runs backwards");
    runs.emplace_back(first, last);
    co_await Spend(meter, 1);
  }
  co_await Sort(runs, meter);
  std::vector<Var> vars;
  for (const auto& [first, last] : runs) {
    for (Var var = vars.empty() ? first : std::max<Var>(first, vars.back() + 1); var <= last;
         ++var) {
      vars.push_back(var);
      co_await Spend(meter, 1);
    }
    co_await Spend(meter, 1);
  }
  co_return vars;
}

}  // namespace modelstream
