// Finds the definitions in the files of a model, and names what will not be evaluated.

#pragma once

#include <deque>

#include "absl/status/status.h"
#include "server/formats/openpsa/model.h"

namespace modelstream::openpsa {

// Parses the documents. Formulas and expressions are not looked into, as they may refer to what
// comes later.
absl::Status ReadDeclarations(std::deque<Document>& documents, NetworkBuilder& builder,
                              Model& model);

}  // namespace modelstream::openpsa
