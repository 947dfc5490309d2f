modelstream_layer(sessions
  SOURCES data_directory.cc derived.cc disk_store.cc envelope.cc extend.cc files.cc keys.cc
          memory_store.cc narrow.cc record.cc rescale.cc session.cc soft_clauses.cc store.cc
          stored_expressions.cc stored_metadata.cc stored_origins.cc stored_theory.cc unused_cells.cc
          circuit_directory.cc stored_circuit.cc
          origin_names.cc relax.cc switches.cc version1_source.cc
  USES modelstream_formats modelstream_planner)
