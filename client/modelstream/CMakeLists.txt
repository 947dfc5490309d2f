add_library(modelstream_client STATIC
  cancellation.cc
  client.cc
  internal/access.cc
  internal/connection.cc
  internal/endpoint.cc
  internal/file.cc
  internal/headers.cc
  internal/merge.cc
  internal/part.cc
  internal/part_reader.cc
  internal/parts_cursor.cc
  internal/private_server.cc
  internal/proxy_failure.cc
  internal/replicas.cc
  internal/resume.cc
  internal/route.cc
  internal/session_copies.cc
  internal/upload.cc
  row_stream.cc)
add_library(modelstream::client ALIAS modelstream_client)
set_target_properties(modelstream_client PROPERTIES EXPORT_NAME client POSITION_INDEPENDENT_CODE ON)
target_sources(modelstream_client PUBLIC
  FILE_SET HEADERS BASE_DIRS .. FILES cancellation.h client.h domains.h options.h probability.h
  row_stream.h)
target_compile_features(modelstream_client PUBLIC cxx_std_20)
target_link_libraries(modelstream_client
  PUBLIC modelstream_proto absl::statusor absl::synchronization
  PRIVATE $<BUILD_INTERFACE:modelstream_options> Threads::Threads)
