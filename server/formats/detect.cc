#include "server/formats/detect.h"

#include <optional>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "server/formats/decimal.h"
#include "server/formats/features/uvl.h"
#include "server/formats/language/recognize.h"
#include "server/formats/opb.h"
#include "server/formats/openpsa/openpsa.h"
#include "server/formats/scanner.h"
#include "server/formats/wcsp/instance.h"
#include "server/formats/xml.h"
#include "server/work/interrupt.h"

namespace modelstream {
namespace {

std::optional<Format> FormatOfName(std::string_view filename) {
  std::string name = absl::AsciiStrToLower(std::string(filename));
  for (const char* suffix : {".gz", ".bz2", ".xz", ".lzma", ".zst", ".txt"}) {
    name.resize(absl::StripSuffix(name, suffix).size());
  }
  if (name.ends_with(".wcnf")) return Format::kWcnf;
  if (name.ends_with(".wcsp")) return Format::kWcsp;
  for (const char* suffix : {".opb", ".wbo", ".pb", ".pbo", ".pbs"}) {
    if (name.ends_with(suffix)) return Format::kOpb;
  }
  if (name.ends_with(".theory")) return Format::kText;
  if (name.ends_with(".uvl")) return Format::kUvl;
  if (name.ends_with(".xml")) return Format::kXcsp3;
  if (name.ends_with(".json")) return Format::kJson;
  if (name.ends_with(".dat")) return Format::kHypergraph;
  for (const char* suffix : {".cnf", ".dimacs", ".cnf+", ".cnfp", ".gcnf"}) {
    if (name.ends_with(suffix)) return Format::kDimacs;
  }
  return std::nullopt;
}

struct Evidence {
  // From a header, or a line that only one format has.
  std::optional<Format> certain;
  bool has_header = false;
  size_t lines_of_numbers = 0;
  bool has_negative = false;
  bool has_zero = false;
  // As in a sorted set that is numbered from 0.
  bool zero_opens_line = false;
};

void SurveyNumbers(Scanner& scanner, Evidence& evidence) {
  int32_t number = 0;
  for (bool first = true; scanner.ConsumeNumber(number); first = false) {
    Poll();
    const bool more = scanner.SkipBlanks();
    evidence.lines_of_numbers += first;
    evidence.has_negative |= number < 0;
    evidence.has_zero |= number == 0;
    evidence.zero_opens_line |= number == 0 && first && more;
  }
}

bool HasDecimalWeight(Scanner line) {
  const std::string_view first = line.TakeWord();
  return !IsInteger(first) && IsDecimal(first) && line.TakeLine().ends_with(" 0");
}

Evidence Survey(std::string_view text) {
  Evidence evidence;
  for (Scanner scanner(text); !evidence.certain && scanner.SkipSpace(); scanner.TakeLine()) {
    if (scanner.ConsumeWord("p") || scanner.ConsumeWord("P")) {
      const std::string kind = absl::AsciiStrToLower(std::string(scanner.TakeWord()));
      evidence.has_header = !IsInteger(kind);
      evidence.certain = kind == "wcnf" ? Format::kWcnf : Format::kDimacs;
    } else if (scanner.ConsumeWord("h") || HasDecimalWeight(scanner)) {
      evidence.certain = Format::kWcnf;
    } else if (scanner.Peek() == 'x' || scanner.Peek() == '%') {
      evidence.certain = Format::kDimacs;
    } else {
      SurveyNumbers(scanner, evidence);
    }
  }
  return evidence;
}

// Any other root is left to the reader of XCSP3, which tells what is wrong with the file.
absl::StatusOr<Format> FormatOfXml(const Source& source) {
  constexpr std::pair<std::string_view, const char*> kOtherDialects[] = {
      {"feature_model", "a feature model in SXFM, the format of SPLOT"},
      {"feature-model", "a feature model in the XML of FaMa"},
      {"vm", "a feature model in the XML of SPL Conqueror"},
      {"configuration", "a configuration, not a model"},
      {"scram", "the settings of a SCRAM project, not a model"},
      {"xfta", "an XFTA script, not a model"}};
  const std::string_view root = RootName(source.text());
  if (IsOpenPsaRoot(root)) return Format::kOpenPsa;
  if (root == "featureModel" || root == "extendedFeatureModel") return Format::kFeatureIde;
  for (const auto& [name, dialect] : kOtherDialects) {
    if (root != name) continue;
    return source.Error(root, absl::StrCat("<", std::string(root), "> opens ", dialect,
                                           "; only XCSP3, Open-PSA and FeatureIDE XML are read"));
  }
  return Format::kXcsp3;
}

}  // namespace

absl::StatusOr<Format> DetectFormat(const Source& source, std::string_view filename) {
  if (Scanner start(source.text()); start.SkipSpace()) {
    // "{1}" is the group of a clause.
    if (start.Peek() == '{' && !IsDigit(start.position()[1])) return Format::kJson;
    if (start.Peek() == '<') return FormatOfXml(source);
  }
  std::optional<Format> hint = FormatOfName(filename);
  const bool named_text = hint == Format::kText;
  if (!named_text && LooksLikeUvl(source.text())) return Format::kUvl;
  if (named_text) hint.reset();
  if (!hint && LooksLikeLanguage(source.text(), named_text) && !LooksLikeWcsp(source.text()) &&
      (named_text || !LooksLikeOpb(source.text()))) {
    return Format::kText;
  }
  const Evidence evidence = Survey(source.text());
  if (!evidence.has_header) {
    // A line of these formats may look like any clause.
    if (hint == Format::kUvl) return *hint;
    if (hint == Format::kWcsp || hint == Format::kXcsp3 || hint == Format::kJson) return *hint;
    if (!hint && LooksLikeWcsp(source.text())) return Format::kWcsp;
    if (hint == Format::kOpb || LooksLikeOpb(source.text())) return Format::kOpb;
  }
  if (evidence.certain) return *evidence.certain;

  if (hint == Format::kHypergraph) {
    return evidence.has_negative && evidence.has_zero ? Format::kDimacs : Format::kHypergraph;
  }
  if (!evidence.has_zero && evidence.lines_of_numbers > 1 && (hint || evidence.has_negative)) {
    return source.Error(
        "the file has no header and no 0, so its lines could be one clause or many; end each "
        "clause with 0, or use --input-format hypergraph if each line is a set");
  }
  if (hint) return *hint;
  const bool sets = evidence.lines_of_numbers > 0 && !evidence.has_negative &&
                    (!evidence.has_zero || evidence.zero_opens_line);
  return sets ? Format::kHypergraph : Format::kDimacs;
}

}  // namespace modelstream
