find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(Boost CONFIG REQUIRED)

modelstream_layer(scheduler
  SOURCES scheduler.cc
  USES absl::status Threads::Threads)

modelstream_layer(rpc
  SOURCES access.cc address.cc call.cc cost_bounds.cc gate.cc log.cc memory_guard.cc messages.cc metrics.cc
          narrator.cc query_handlers.cc reactors.cc read_expression.cc read_globals.cc read_operators.cc read_literal.cc
          read_network.cc read_probabilities.cc count_handlers.cc count_page.cc read_query.cc
          read_candidates.cc read_theory.cc row_codec.cc server.cc session_handlers.cc
          explanation.cc read_attribute.cc read_variables.cc subjects.cc tls_files.cc tokens.cc
          query_setup.cc unix_listener.cc version1_subjects.cc warnings.cc wire.cc
          access_files.cc control_groups.cc text_endpoint.cc tls_credentials.cc
  USES modelstream_scheduler modelstream_explain modelstream_proto gRPC::grpc++_reflection
       nlohmann_json::nlohmann_json Boost::headers prometheus-cpp::core spdlog::spdlog)
set_source_files_properties(text_endpoint.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Reflection looks up the service's descriptor by name, so the linker sees no use of it.
target_link_options(modelstream_rpc INTERFACE
  LINKER:--undefined=descriptor_table_modelstream_2fv1_2fservice_2eproto)
