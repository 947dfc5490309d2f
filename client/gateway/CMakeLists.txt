# The page's files become part of the program, so that it needs nothing beside it.
file(GLOB_RECURSE page_files CONFIGURE_DEPENDS page/*)
list(FILTER page_files EXCLUDE REGEX "/(tsconfig\\.json|\\.[^/]*)$")
set(embed ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
add_custom_command(OUTPUT page_files.cc
  COMMAND ${CMAKE_COMMAND} -DROOT=${CMAKE_CURRENT_SOURCE_DIR}/page "-DFILES=${page_files}"
          -DOUTPUT=page_files.cc -P ${embed}
  DEPENDS ${page_files} ${embed} VERBATIM)

add_library(modelstream_gateway STATIC
  clients.cc
  form.cc
  http.cc
  listener.cc
  multipart.cc
  openapi.cc
  origins.cc
  page_files.cc
  queries.cc
  replies.cc
  routes.cc
  serve.cc
  socket.cc
  uploads.cc)
# Beast is slow to compile and lint, and the page changes on its own.
set_source_files_properties(http.cc ${CMAKE_CURRENT_BINARY_DIR}/page_files.cc
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(modelstream_gateway
  PUBLIC modelstream_cli
  PRIVATE modelstream_options nlohmann_json::nlohmann_json)
