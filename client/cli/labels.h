// How variables and values are shown.

#pragma once

#include <string>
#include <vector>

#include "client/cli/output.h"
#include "modelstream/v1/stream.pb.h"

namespace modelstream::cli {

using Quote = std::string (*)(const std::string&);

// Each variable as `quote` writes its name, or as its number if it has no name or shares it with
// another of these variables.
std::vector<std::string> Labels(const v1::VariableList& variables, Quote quote);

// The same as keys of a JSON object, in quotes and all different.
std::vector<std::string> JsonKeys(const v1::VariableList& variables);

// The i-th variable's name as a JSON string, or null.
std::string JsonName(const v1::VariableList& variables, size_t i);

// How the output's CSV begins, and how it has names and symbols.
struct CsvStyle {
  const char* start;
  Quote name;
  Quote symbol;
};
CsvStyle CsvStyleOf(const Output& output);

// The first line of the csv format. A terminal gets control characters escaped.
std::string CsvHeading(const v1::Header& header, const Output& output);

// The value at this place of the domain: an integer in decimal, or a symbol as `quote` writes it.
std::string ValueText(const v1::Domain& domain, size_t place, Quote quote);

}  // namespace modelstream::cli
