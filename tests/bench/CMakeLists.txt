# For ./dev bench, which builds it.
add_executable(bench_probe EXCLUDE_FROM_ALL probe/bare.cc probe/calls.cc probe/clicks.cc probe/main.cc)
target_link_libraries(bench_probe PRIVATE modelstream_options modelstream_proto)
set_target_properties(bench_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
