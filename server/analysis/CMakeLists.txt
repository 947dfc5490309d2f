modelstream_layer(analysis
  SOURCES classes.cc csp.cc elimination.cc equations.cc graph.cc horn_distance.cc join_tree.cc
          constraint_forest.cc positive_graph.cc scopes.cc
  USES modelstream_encode modelstream_solving absl::flat_hash_set)
