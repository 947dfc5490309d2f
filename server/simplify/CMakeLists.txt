modelstream_layer(simplify
  SOURCES backbone.cc clause_set.cc definability.cc equivalences.cc gates.cc reduce.cc reduction.cc
          resolution.cc subsumption.cc vivification.cc xors.cc
  USES modelstream_solving absl::flat_hash_map)
