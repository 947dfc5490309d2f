#include "client/cli/why.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/quoting.h"
#include "client/cli/wording.h"

namespace modelstream::cli {
namespace {

constexpr size_t kWidestSentence = 100;
// Beside a class that is not shown in full.
constexpr size_t kWidestNames = 40;
constexpr size_t kLongestName = 50;

struct ClassWords {
  const char* name;
  const char* title;
  const char* meaning;
};

constexpr ClassWords kClassWords[] = {
    {"horn", "Horn", "no rule leaves a choice of what to make true"},
    {"renamable-horn", "renamable Horn", "Horn once some variables are negated"},
    {"dual-horn", "dual Horn", "no rule restricts a combination of true variables"},
    {"2-cnf", "2-CNF", "no rule ties more than two variables together"},
    {"affine", "affine", "every rule says that an odd or an even number of variables are true"},
    {"width-2-affine", "width-2 affine", "every rule says that two variables are equal or differ"},
};

// A newer server may know more classes.
const ClassWords* WordsFor(const v1::ClassDistance& distance) {
  const auto* found = std::ranges::find(kClassWords, distance.name(), &ClassWords::name);
  return found == std::end(kClassWords) ? nullptr : found;
}

std::string ClassTitle(const v1::ClassDistance& distance) {
  const ClassWords* words = WordsFor(distance);
  return words == nullptr ? Printable(distance.name()) : words->title;
}

// Breaks it between words. `first` begins the first line, and as many blanks the others.
std::string Wrapped(const std::string& text, const std::string& first = "") {
  std::string lines;
  std::string line = first;
  for (const absl::string_view word : absl::StrSplit(text, ' ')) {
    if (line.size() > first.size() && line.size() + 1 + word.size() > kWidestSentence) {
      absl::StrAppend(&lines, line, "\n");
      line.assign(first.size(), ' ');
    }
    absl::StrAppend(&line, line.size() > first.size() ? " " : "", word);
  }
  return absl::StrCat(lines, line, "\n");
}

std::string WithAnd(const std::vector<std::string>& words) {
  if (words.size() < 2) return absl::StrJoin(words, "");
  return absl::StrCat(absl::StrJoin(words.begin(), words.end() - 1, ", "), " and ", words.back());
}

std::string WithRest(std::vector<std::string> first, int64_t count) {
  if (count > std::ssize(first)) first.push_back(Quantity(count - std::ssize(first), "other"));
  return WithAnd(first);
}

// A feature model's labels spell out whole groups. The number tells those apart that are cut.
std::string ShortName(const std::string& name, int64_t number) {
  if (name.size() <= kLongestName) return name.empty() ? "" : NameAsWord(name);
  size_t size = kLongestName;
  while (size > 0 && (static_cast<unsigned char>(name[size]) & 0xC0) == 0x80) --size;
  return absl::StrCat(JsonString(name.substr(0, size) + "..."), " (number ", number, ")");
}

std::string Indented(const std::vector<std::vector<std::string>>& lines) {
  std::string text;
  for (const absl::string_view line : absl::StrSplit(Table(lines), '\n', absl::SkipEmpty())) {
    absl::StrAppend(&text, "  ", line, "\n");
  }
  return text;
}

class WhyWriter {
 public:
  WhyWriter(const v1::Explanation& explanation, const Options& options)
      : explanation_(explanation), options_(options) {}

  std::vector<std::string> Classes() const {
    std::vector<std::string> members;
    std::vector<std::string> paragraphs(1);
    std::vector<std::vector<std::string>> farther;
    for (const v1::ClassDistance& distance : explanation_.classes()) {
      const bool nearest = paragraphs.size() == 1;
      if (distance.member()) {
        members.push_back(ClassTitle(distance));
      } else if (nearest || distance.name() == "horn" || options_.limit.has_value()) {
        // Ranked and minimal streams depend on Horn, however near another class is.
        const char* const lead =
            members.empty() ? "The nearest class is " : "The nearest other class is ";
        paragraphs.push_back(InFull(distance, nearest ? lead : "Another class is "));
      } else {
        farther.push_back(InLine(distance));
      }
    }
    if (members.empty()) {
      paragraphs.erase(paragraphs.begin());
    } else {
      paragraphs[0] = Wrapped(absl::StrCat("The theory is ", WithAnd(members), "."));
    }
    if (!farther.empty()) {
      paragraphs.push_back(
          "The other classes, and what breaks them (--limit K gives the causes):\n" +
          Indented(farther));
    }
    return paragraphs;
  }

  std::string Measures() const {
    std::string text = "Where these measures are small, other engines have a guarantee too:\n";
    for (const v1::Measure& measure : explanation_.measures()) {
      text += Wrapped(Printable(measure.meaning()), "  - ");
    }
    return text;
  }

  static std::string Stream(const v1::StreamExplanation& stream) {
    std::string text = Printable(stream.kind());
    if (stream.has_plan()) {
      absl::StrAppend(&text, " gets the guarantee ", Word(stream.plan().guarantee()),
                      ", from the engine ", Printable(stream.plan().engine()), ".\n");
    } else {
      text += " cannot be asked as it is.\n";
    }
    if (!stream.obstacles().empty()) {
      text += Wrapped(Printable(absl::StrJoin(stream.obstacles(), " ")), "  ");
    }
    for (const std::string& remedy : stream.remedies()) text += Wrapped(Printable(remedy), "  - ");
    return text;
  }

 private:
  std::string NameOf(const v1::Culprit& culprit) const {
    const int64_t number = culprit.number();
    const std::string name = ShortName(culprit.name(), number);
    switch (culprit.kind()) {
      case v1::CULPRIT_KIND_SOFT_CONSTRAINT:
        return name.empty() ? absl::StrCat("soft constraint ", number) : name;
      case v1::CULPRIT_KIND_CONDITION:
        return options_.query.where_size() == 1 ? "--where" : absl::StrCat("--where #", number);
      case v1::CULPRIT_KIND_ASSUMPTION:
        return absl::StrCat("--assume #", number);
      case v1::CULPRIT_KIND_DOMAIN:
        return absl::StrCat("variable ", name.empty() ? absl::StrCat(number) : name);
      case v1::CULPRIT_KIND_DEFINITION:
        return name.empty() ? "a declaration" : "the declaration at " + name;
      case v1::CULPRIT_KIND_OBJECTIVE:
        return "the objective";
      case v1::CULPRIT_KIND_COST_BOUND:
        return "the bound on the cost";
      default:
        return name.empty() ? absl::StrCat("constraint ", number) : name;
    }
  }

  using Culprits = google::protobuf::RepeatedPtrField<v1::Culprit>;

  std::string Causes(const Culprits& culprits, int64_t count) const {
    std::vector<std::vector<std::string>> lines;
    lines.reserve(culprits.size());
    for (const v1::Culprit& culprit : culprits) {
      lines.push_back(
          {NameOf(culprit), Printable(culprit.cause()) +
                                (culprit.after_removal() ? " (once the others are gone)" : "")});
    }
    if (count == culprits.size()) return Indented(lines);
    return absl::StrCat(Indented(lines), "  and ", Quantity(count - culprits.size(), "other"),
                        " (--limit K lists up to 1,000)\n");
  }

  // "2 of 1,000 constraints".
  std::string Share(const v1::ClassDistance& distance) const {
    const std::string part = Quantity(distance.constraint_count(), "");
    return absl::StrCat(part.substr(0, part.find(' ')), " of ",
                        Quantity(explanation_.constraint_count(), "constraint"));
  }

  static std::string Verdict(const v1::ClassDistance& distance) {
    if (!distance.removal_suffices()) {
      return "That is only a start: once they are removed, more constraints may break it.";
    }
    return absl::StrCat("Without ", distance.constraint_count() == 1 ? "it" : "them",
                        " the theory is ", ClassTitle(distance), ".",
                        distance.fewest() ? "" : " Removing fewer may be enough.");
  }

  std::string InFull(const v1::ClassDistance& distance, const char* lead) const {
    const ClassWords* words = WordsFor(distance);
    const int64_t count = distance.constraint_count();
    std::string text = absl::StrCat(lead, ClassTitle(distance), words == nullptr ? "" : ": ",
                                    words == nullptr ? "" : words->meaning, ".");
    if (count > 0)
      absl::StrAppend(&text, " ", Share(distance), count == 1 ? " breaks it:" : " break it:");
    text = Wrapped(text) + Causes(distance.constraints(), count);
    if (distance.other_count() == 0) {
      text += Wrapped(Verdict(distance));
    } else {
      absl::StrAppend(&text,
                      count > 0 ? "So does what cannot be removed:\n"
                                : "Only what cannot be removed breaks it:\n",
                      Causes(distance.others(), distance.other_count()));
    }
    if (distance.name() == "horn" && explanation_.has_horn_if_assumed()) text += Wrapped(Cover());
    return text;
  }

  std::vector<std::string> InLine(const v1::ClassDistance& distance) const {
    const auto names = [&](const Culprits& culprits, int64_t count) {
      std::vector<std::string> first;
      size_t width = 0;
      for (const v1::Culprit& culprit : culprits) {
        std::string name = NameOf(culprit);
        width += name.size() + 2;
        if (width > kWidestNames && !first.empty()) break;
        first.push_back(std::move(name));
      }
      return WithRest(std::move(first), count);
    };
    std::vector<std::string> lists;
    if (distance.constraint_count() > 0) {
      lists.push_back(names(distance.constraints(), distance.constraint_count()));
    }
    if (distance.other_count() > 0)
      lists.push_back(names(distance.others(), distance.other_count()));
    const char* const bound = !distance.removal_suffices() ? ", or more"
                              : distance.fewest()          ? ""
                                                           : ", or fewer";
    const std::string share =
        distance.constraint_count() == 0 ? "nothing removable" : Share(distance);
    return {ClassTitle(distance), share + (distance.other_count() > 0 ? "" : bound),
            absl::StrJoin(lists, "; ")};
  }

  std::string Cover() const {
    const v1::FirstVariables& cover = explanation_.horn_if_assumed();
    std::vector<std::string> first;
    for (int i = 0; i < std::min(cover.numbers_size(), cover.names_size()); ++i) {
      first.push_back(cover.names(i).empty() ? absl::StrCat(cover.numbers(i))
                                             : NameAsWord(cover.names(i)));
    }
    const std::string count = cover.count() > 2 ? Quantity(cover.count(), "variable") + ": " : "";
    return absl::StrCat("It is Horn if --assume gives any value to ", count,
                        WithRest(std::move(first), cover.count()), ".");
  }

  const v1::Explanation& explanation_;
  const Options& options_;
};

}  // namespace

std::string WhyAsText(const v1::Analysis& analysis, const Options& options) {
  const v1::Explanation& explanation = analysis.explanation();
  const WhyWriter writer(explanation, options);
  std::vector<std::string> paragraphs = writer.Classes();
  if (analysis.refuted()) {
    paragraphs = {
        "Unit propagation shows that there is no model. 'modelstream conflicts' says why.\n"};
  }
  const auto is_polynomial = [](const v1::StreamExplanation& stream) {
    return stream.plan().guarantee() == v1::GUARANTEE_POLYNOMIAL;
  };
  // The measures give only lesser guarantees.
  if (!analysis.refuted() && !std::ranges::all_of(explanation.streams(), is_polynomial)) {
    paragraphs.push_back(writer.Measures());
  }
  std::string& streams = paragraphs.emplace_back();
  for (const v1::StreamExplanation& stream : explanation.streams()) {
    streams += WhyWriter::Stream(stream);
  }
  const auto is_compiled = [](const v1::StreamExplanation& stream) {
    return stream.plan().guarantee() == v1::GUARANTEE_AFTER_COMPILATION;
  };
  if (std::ranges::any_of(explanation.streams(), is_compiled)) {
    paragraphs.push_back(
        Wrapped("This is for streams without a limit. One with a small --limit does not wait for a "
                "circuit, so it may get the guarantee none instead of after-compilation."));
  }
  return absl::StrJoin(paragraphs, "\n");
}

std::string HintAfterRefusal(const absl::Status& error, const Options& options) {
  if (!options.query.require_polynomial() || !absl::IsFailedPrecondition(error) ||
      !absl::StrContains(error.message(), "polynomial")) {
    return "";
  }
  return "to see which constraints are in the way, run 'modelstream inspect --why' with the same "
         "theory, --assume, --where and --project";
}

}  // namespace modelstream::cli
