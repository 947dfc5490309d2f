# ThreadSanitizer's build takes half as long with these layers, which have no locks, from another.
set(MODELSTREAM_BORROW_FROM "" CACHE PATH "An ordinary build, for the layers that have no locks")
set(lockless_layers theory encode formats solving analysis simplify enumerate legacy explain)

# modelstream_layer(NAME SOURCES file... USES library...): one folder's library, modelstream_NAME.
function(modelstream_layer name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_library(modelstream_${name} STATIC ${ARG_SOURCES})
  target_link_libraries(modelstream_${name} PUBLIC modelstream_options ${ARG_USES})
  if(MODELSTREAM_BORROW_FROM AND name IN_LIST lockless_layers)
    set(archive ${MODELSTREAM_BORROW_FROM}/server/${name}/libmodelstream_${name}.a)
    add_custom_command(TARGET modelstream_${name} POST_BUILD
      COMMAND ${CMAKE_COMMAND} -E copy ${archive} $<TARGET_FILE:modelstream_${name}>)
    file(CONFIGURE OUTPUT empty.cc CONTENT "")
    set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/empty.cc PROPERTIES
      OBJECT_DEPENDS ${archive} SKIP_UNITY_BUILD_INCLUSION ON)
    # At the folder's end, as it may add more sources.
    cmake_language(EVAL CODE "cmake_language(DEFER CALL set_property
      TARGET modelstream_${name} PROPERTY SOURCES [[${CMAKE_CURRENT_BINARY_DIR}/empty.cc]])")
  endif()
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
