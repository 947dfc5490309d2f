find_package(PkgConfig REQUIRED)
pkg_check_modules(GMP REQUIRED IMPORTED_TARGET gmpxx)

modelstream_layer(circuit
  SOURCES cache.cc check.cc circuit.cc compile.cc components.cc condition.cc count.cc
          cubes.cc from_join_tree.cc max_size.cc minimize.cc real.cc weigh.cc
          importance.cc shared_work.cc totals.cc
          top_down/branching.cc top_down/outputs.cc top_down/search.cc
          bottom_up/bdd.cc bottom_up/bottom_up.cc bottom_up/diagrams.cc bottom_up/gate_graph.cc
          bottom_up/modules.cc bottom_up/stated_gates.cc bottom_up/tidy.cc bottom_up/to_circuit.cc
          bottom_up/weights.cc
          bottom_up/zdd.cc
          layered/layered.cc layered/layers.cc layered/order.cc layered/program.cc
          layered/schedule.cc
  USES modelstream_analysis modelstream_simplify PkgConfig::GMP)
