// What every part of the XCSP3 reader works on.

#pragma once

#include "server/formats/globals/globals.h"
#include "server/formats/network_builder.h"
#include "server/formats/xcsp3/variables.h"
#include "server/formats/xml.h"

namespace modelstream::xcsp3 {

struct Context {
  Context(Source& source, const ReadLimits& limits) : source(source), builder(source, limits) {}

  Source& source;
  NetworkBuilder builder;
  ExpressionBuilder& make = builder.expressions();
  Globals globals{builder};
  Xml xml{builder};
  Variables variables{builder};

  // Whether every constraint can be tables and clauses. Then all are, for the engines on tables.
  bool only_tables = false;
};

}  // namespace modelstream::xcsp3
