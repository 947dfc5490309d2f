// What the offers for minimal models share: the shape of the query, and the way from an engine to
// an offer that completes its rows and finishes cursors.

#pragma once

#include "server/enumerate/minimal/completions.h"
#include "server/planner/offer.h"

namespace modelstream {

struct MinimalGoal {
  MinimalGoal(const Minimality& minimality, const Columns& reported);

  const Minimality& minimality;
  Columns compared;
  bool shows_compared;  // every compared variable is reported
  bool exact;           // and no other is reported or in the filter
};

// What most engines need: every compared variable reported, and perhaps none given.
absl::Status CheckShape(const Situation& situation, const MinimalGoal& goal, bool takes_given);

// How an engine says what it has left.
enum class Keeps { kPath, kCount };

// For an engine that takes the query's columns and filter as they are.
Offer OfferRegions(const Minimality& minimality, Plan plan, Keeps keeps, MinimalEngine engine);

// For an engine that takes the compared columns. The plan loses its guarantee if completing a row
// has no bound. It is for the caller to bound the rows that have no completion in the filter.
Offer OfferMinimal(Situation& situation, const MinimalGoal& goal, Plan plan, Keeps keeps,
                   const MinimalEngine& engine, Filter filter = Filter::kOnCompared);

// Where that offer keeps a guarantee: the most steps that completing adds between two rows, and for
// each minimal row that has no completion.
double CompletingSteps(const Situation& situation, const MinimalGoal& goal);
double DroppingSteps(const Situation& situation, const MinimalGoal& goal);

void ForfeitForCompletions(Plan& plan);

}  // namespace modelstream
