# Each target defines the same entry point.
set(CMAKE_UNITY_BUILD OFF)

# The libFuzzer targets; see ./dev fuzz. A project of its own, as it needs Clang and no gRPC.
cmake_minimum_required(VERSION 3.25)
project(modelstream_fuzz LANGUAGES CXX)

if(NOT PROJECT_IS_TOP_LEVEL)
  # The main build only compiles the targets, so that they keep up with the code.
  add_library(fuzzers OBJECT
    checks.cc cursor_fuzzer.cc input_fuzzer.cc json_fuzzer.cc language_fuzzer.cc
    reader_fuzzer.cc uvl_fuzzer.cc weights_fuzzer.cc)
  target_compile_definitions(fuzzers PRIVATE FUZZED_FORMAT=kDimacs)
  target_link_libraries(fuzzers PRIVATE modelstream_rpc network_oracle)
  return()
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=fuzzer,address,undefined)
find_package(absl CONFIG REQUIRED)
find_package(GTest CONFIG REQUIRED)

cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
include_directories(${root})
function(modelstream_layer name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_library(modelstream_${name} STATIC ${ARG_SOURCES})
  target_link_libraries(modelstream_${name} PUBLIC ${ARG_USES})
endfunction()
add_subdirectory(${root}/server/theory theory)
add_subdirectory(${root}/server/encode encode)
add_subdirectory(${root}/server/formats formats)

add_library(checks STATIC checks.cc ${root}/tests/encode/network_oracle.cc)
target_link_libraries(checks PUBLIC modelstream_formats GTest::gtest)

# fuzzer(NAME file...): the program NAME_fuzzer, which starts from seeds/NAME.
function(fuzzer name)
  add_executable(${name}_fuzzer ${ARGN})
  target_link_libraries(${name}_fuzzer PRIVATE checks)
endfunction()

foreach(format Dimacs Wcnf Hypergraph Xcsp3 Wcsp FeatureIde Opb OpenPsa)
  string(TOLOWER ${format} name)
  fuzzer(${name} reader_fuzzer.cc)
  target_compile_definitions(${name}_fuzzer PRIVATE FUZZED_FORMAT=k${format})
endforeach()
fuzzer(language language_fuzzer.cc)
fuzzer(uvl uvl_fuzzer.cc)
fuzzer(weights weights_fuzzer.cc)
fuzzer(input input_fuzzer.cc)
fuzzer(cursor cursor_fuzzer.cc ${root}/server/analysis/scopes.cc
       ${root}/server/enumerate/cursor.cc)

find_package(Protobuf REQUIRED)
set(protos modelstream/v1/query modelstream/v1/stream modelstream/v1/theory)
list(TRANSFORM protos APPEND .pb.cc OUTPUT_VARIABLE messages)
list(TRANSFORM protos APPEND .proto)
list(TRANSFORM protos PREPEND ${root}/proto/)
add_custom_command(
  OUTPUT ${messages}
  COMMAND protobuf::protoc -I ${root}/proto --cpp_out=. ${protos}
  DEPENDS ${protos})
set(json_reader
  analysis/scopes.cc
  rpc/messages/cost_bounds.cc rpc/messages/read_expression.cc rpc/messages/read_globals.cc rpc/messages/read_literal.cc
  rpc/messages/read_network.cc rpc/messages/read_operators.cc rpc/messages/read_theory.cc rpc/messages/read_variables.cc
  sessions/envelope.cc
  sessions/extend.cc sessions/narrow.cc sessions/rescale.cc sessions/soft_clauses.cc
  sessions/stored_expressions.cc sessions/stored_theory.cc sessions/unused_cells.cc
  rpc/messages/read_probabilities.cc sessions/stored_metadata.cc sessions/stored_origins.cc
  sessions/version1_source.cc)
list(TRANSFORM json_reader PREPEND ${root}/server/)
fuzzer(json json_fuzzer.cc ${json_reader} ${messages})
target_include_directories(json_fuzzer PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(json_fuzzer PRIVATE protobuf::libprotobuf)
