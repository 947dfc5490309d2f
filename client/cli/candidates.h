// What is special about conflicts and repairs, whose rows are sets of candidates.

#pragma once

#include <string>
#include <vector>

#include "client/cli/options.h"
#include "client/cli/outcome.h"

namespace modelstream::cli {

bool ListsCandidates(const Options& options);

// For the format names, a word for each of the header's variables, if they are assumptions: as it
// is written in --assume. Otherwise none.
std::vector<std::string> AssumptionWords(const Options& options, const v1::Header& header);

// Notes what a batch, or the lack of any row, says of whether the candidates can all hold.
void NoteCandidateSets(const v1::Batch& batch, const Options& options, Outcome& outcome);
void NoteNoCandidateSet(const Options& options, Outcome& outcome);

// For standard error, if there is anything to say: how to ask why a query has no row, or what it
// means that there is no conflict or repair, or an empty one.
std::string Explanation(const Outcome& outcome, const Options& options);

}  // namespace modelstream::cli
