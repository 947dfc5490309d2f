add_library(planner_support STATIC brute_force.cc driver.cc random_theories.cc
                                   tractable_theories.cc)
target_link_libraries(planner_support PUBLIC modelstream_formats modelstream_planner)

modelstream_test(property
  SOURCES build_problem.cc expression_test.cc gates_test.cc layered_test.cc
          print_problem.cc problem.cc property_test.cc
          random_problem.cc totals_test.cc
          conflicts_test.cc
  USES planner_support modelstream_sessions)
modelstream_test(planner
  SOURCES answers_test.cc cursor_test.cc delay_test.cc examples_test.cc founded_test.cc
          levels_test.cc likeliest_test.cc optimum_test.cc resume_test.cc sample_test.cc
          sweeps_test.cc
  USES planner_support)
modelstream_test(structure SOURCES affine_test.cc cutset_test.cc USES planner_support)
modelstream_test(papers SOURCES minimal_delay_test.cc papers_test.cc USES planner_support)
modelstream_test(compiler SOURCES compile_test.cc simplify_test.cc USES planner_support)
modelstream_test(growth SOURCES growth_test.cc handover_test.cc USES planner_support)
