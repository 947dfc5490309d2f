// Classes, variables and clauses as the sentences of an explanation show them.

#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "server/analysis/classes.h"
#include "server/theory/theory.h"

namespace modelstream {

// "Horn", "dual Horn", and so on.
std::string TitleOf(Class which);

// "1 clause", "2 clauses".
std::string Counted(size_t count, const std::string& noun);

// "a, b and c", or "a, b and 3 more" if these are the first of five.
std::string Listed(const std::vector<std::string>& first, size_t count);

// As the language of .theory files spells it.
std::string VariableAsText(const Names& names, Var var);
// As --assume takes it.
std::string VariableAsArgument(const Names& names, Var var);
// Empty if it has no name, or shares it with another variable.
std::string_view UniqueName(const Names& names, Var var);

// For a Boolean variable of the theory's formula that is no helper and no bit: "motor", or
// "colour = red".
std::string ValueAsText(const Theory& encoded, const Names& names, Var boolean);

// On such variables: "a & b -> c | d", and "a ^ b ^ c". A long one ends in "...".
std::string ClauseAsText(const Theory& encoded, const Names& names, std::span<const Lit> lits);
std::string XorAsText(const Theory& encoded, const Names& names, std::span<const Lit> lits);

}  // namespace modelstream
