// A theory's metadata in its stored form.

#pragma once

#include "server/sessions/envelope.h"
#include "server/theory/theory.h"

namespace modelstream {

void WriteMetadata(const Metadata& metadata, FileWriter& out);

// `theory` has its variables and their domains already.
Metadata ReadMetadata(FileReader& in, const Theory& theory);

}  // namespace modelstream
