modelstream_layer(enumerate
  SOURCES cursor.cc draws.cc exclusions.cc feed.cc guiding_path.cc remainder.cc replay.cc replaying.cc
          row_sink.cc sample.cc sample_distinct.cc sample_weighted.cc sorted_rows.cc split.cc
          all/affine.cc all/cutset.cc all/handover.cc all/marking.cc all/region_cutter.cc
          all/search.cc all/tally.cc all/walker.cc
          conflicts/marco.cc conflicts/rotation.cc conflicts/subset_map.cc
          minimal/almost_horn.cc minimal/branching.cc minimal/single.cc minimal/cheapest.cc
          minimal/completions.cc minimal/founded.cc minimal/from_ranking.cc
          minimal/hitting_set.cc
          minimal/horn.cc minimal/join_tree.cc minimal/join_tree_subset.cc minimal/product.cc
          minimal/minimizer.cc minimal/regions.cc minimal/search.cc
          ranked/bands.cc ranked/ceiling_walk.cc ranked/circuit.cc ranked/handover.cc
          ranked/horn.cc ranked/levels.cc
          ranked/priced_circuit.cc ranked/search.cc ranked/sweeps.cc ranked/tie_order.cc
          ranked/sorting.cc ranked/ties.cc ranked/two_xor.cc
          all/forest_circuit.cc all/forest_count.cc all/forest_support.cc all/forest_walk.cc
  USES modelstream_circuit)
