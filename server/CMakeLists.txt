# modelstream_layer(NAME SOURCES file... USES library...): one folder's library, modelstream_NAME.
function(modelstream_layer name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_library(modelstream_${name} STATIC ${ARG_SOURCES})
  target_link_libraries(modelstream_${name} PUBLIC modelstream_options ${ARG_USES})
endfunction()

# A folder includes only folders above it in this list.
add_subdirectory(work)
add_subdirectory(theory)
add_subdirectory(encode)
add_subdirectory(formats)
add_subdirectory(solving)
add_subdirectory(analysis)
add_subdirectory(simplify)
add_subdirectory(circuit)
add_subdirectory(enumerate)
add_subdirectory(legacy)
add_subdirectory(planner)
add_subdirectory(sessions)
add_subdirectory(explain)
add_subdirectory(rpc)

add_executable(modelstreamd flags.cc main.cc)
target_link_libraries(modelstreamd PRIVATE
  modelstream_allocator modelstream_rpc CLI11::CLI11 absl::synchronization)
