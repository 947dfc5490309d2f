add_library(modelstream_work INTERFACE)
target_link_libraries(modelstream_work INTERFACE absl::core_headers absl::cord absl::status absl::strings)

# For programs only. A sanitizer needs its own operator new, so under one nothing is charged.
add_library(modelstream_allocator INTERFACE)
if(NOT MODELSTREAM_SANITIZE)
  add_library(modelstream_operator_new OBJECT allocator.cc)
  target_link_libraries(modelstream_operator_new PRIVATE modelstream_options)
  target_sources(modelstream_allocator INTERFACE $<TARGET_OBJECTS:modelstream_operator_new>)
endif()
