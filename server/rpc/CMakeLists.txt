find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(Boost CONFIG REQUIRED)

modelstream_layer(scheduler
  SOURCES calls/scheduler.cc
  USES absl::status Threads::Threads)

# Each of these lists is compiled as one unit.
set(messages
  cost_bounds.cc count_page.cc explanation.cc messages.cc query_setup.cc read_attribute.cc
  read_candidates.cc read_expression.cc read_globals.cc read_literal.cc read_network.cc
  read_operators.cc read_probabilities.cc read_query.cc read_theory.cc read_variables.cc
  row_codec.cc subjects.cc version1_subjects.cc warnings.cc)
list(TRANSFORM messages PREPEND messages/)
set(service
  calls/call.cc calls/memory_guard.cc calls/narrator.cc calls/reacting_call.cc calls/reactors.cc
  calls/upload.cc messages/wire.cc count_handlers.cc query_handlers.cc server.cc service.cc
  session_handlers.cc)
set(operation
  access/access.cc access/access_files.cc access/gate.cc access/tls_credentials.cc
  access/tls_files.cc access/tokens.cc access/unix_listener.cc address.cc control_groups.cc
  monitoring/log.cc monitoring/metrics.cc)

modelstream_layer(rpc
  SOURCES ${messages} ${service} ${operation} monitoring/text_endpoint.cc
  USES modelstream_scheduler modelstream_explain modelstream_proto gRPC::grpc++_reflection
       nlohmann_json::nlohmann_json Boost::headers prometheus-cpp::core spdlog::spdlog)
set_target_properties(modelstream_rpc PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(unit messages service operation)
  set_source_files_properties(${${unit}} PROPERTIES UNITY_GROUP ${unit})
endforeach()
# Asio has fences, which ThreadSanitizer does not model.
set_source_files_properties(monitoring/text_endpoint.cc PROPERTIES
  COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
# Reflection looks up the service's descriptor by name, so the linker sees no use of it.
target_link_options(modelstream_rpc INTERFACE
  LINKER:--undefined=descriptor_table_modelstream_2fv1_2fservice_2eproto)
