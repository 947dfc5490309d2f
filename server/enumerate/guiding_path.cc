#include "server/enumerate/guiding_path.h"

#include "absl/container/flat_hash_set.h"

namespace modelstream {

void GuidingPath::Nest(const GuidingPath& inner) {
  assert(!exhausted_);
  if (inner.exhausted()) return Advance();
  absl::flat_hash_set<uint32_t> known(size());
  for (const Lit lit : lits_) known.insert(lit.index());
  for (size_t i = 0; i < inner.size(); ++i) {
    const Lit lit = inner.lits()[i];
    if (known.contains((~lit).index())) {
      // The whole region lies on the literal's other side.
      if (!inner.is_open(i)) Advance();
      return;
    }
    if (!known.contains(lit.index())) Push(lit, inner.is_open(i));
  }
}

}  // namespace modelstream
