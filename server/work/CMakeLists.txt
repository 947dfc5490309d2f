add_library(modelstream_work INTERFACE)
target_link_libraries(modelstream_work INTERFACE absl::core_headers absl::cord absl::status absl::strings)
