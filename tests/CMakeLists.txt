find_package(GTest CONFIG REQUIRED)

# modelstream_test(NAME SOURCES file... USES library...): a GoogleTest program, NAME_test.
function(modelstream_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_executable(${name}_test ${ARG_SOURCES})
  target_link_libraries(${name}_test PRIVATE modelstream_options ${ARG_USES} GTest::gmock_main)
  target_compile_options(${name}_test PRIVATE -O1)
  set_target_properties(${name}_test PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endfunction()

add_subdirectory(encode)
add_subdirectory(formats)
add_subdirectory(fuzz)
add_subdirectory(client)
add_subdirectory(e2e)
add_subdirectory(planner)
add_subdirectory(sessions)
add_subdirectory(explain)
add_subdirectory(rpc)
add_subdirectory(bench)

# These take far longer to optimise than they would save, most of all under a sanitizer.
set(unoptimized admission_test client_test explain_test feature_models_test formats_test sessions_test stream_test)
if(MODELSTREAM_SANITIZE)
  list(APPEND unoptimized modelstream_cli modelstream_client modelstream_formats modelstream_proto
    modelstream_rpc modelstream_sessions)
endif()
if(MODELSTREAM_SANITIZE STREQUAL thread)
  list(APPEND unoptimized modelstream_analysis modelstream_encode modelstream_explain
    modelstream_legacy modelstream_planner modelstream_simplify modelstream_solving)
endif()
foreach(target IN LISTS unoptimized)
  target_compile_options(${target} PRIVATE -O0)
endforeach()

# The end-to-end tests build it as a project of its own. This tells the linter how.
add_library(example OBJECT EXCLUDE_FROM_ALL ../docs/examples/cpp/cheapest.cc)
target_link_libraries(example PRIVATE modelstream::client)
