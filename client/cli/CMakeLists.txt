# All of the command but main(), so that tests can link it.
add_library(modelstream_cli STATIC
  answers.cc
  boolean_writer.cc
  candidates.cc
  checkpoint.cc
  checkpoint_file.cc
  clause_writer.cc
  command_line.cc
  common_options.cc
  context.cc
  cost_column.cc
  cube_writer.cc
  enumerate.cc
  feature_tree.cc
  field_table.cc
  gateway_options.cc
  grammar.cc
  inputs.cc
  inspect.cc
  interrupts.cc
  join_tree.cc
  labels.cc
  outcome.cc
  output.cc
  progress_line.cc
  quoting.cc
  remote_command.cc
  requests.cc
  row_writer.cc
  run.cc
  server_settings.cc
  sessions.cc
  sparse_table.cc
  stats.cc
  text_table.cc
  usage.cc
  value_writer.cc
  values.cc
  variable_counts.cc
  why.cc
  wording.cc)
target_link_libraries(modelstream_cli
  PUBLIC modelstream_client Threads::Threads
  PRIVATE modelstream_options absl::flat_hash_map absl::flat_hash_set absl::str_format CLI11::CLI11
          nlohmann_json::nlohmann_json)

add_executable(modelstream main.cc)
target_link_libraries(modelstream PRIVATE modelstream_cli modelstream_gateway modelstream_options)
if(MODELSTREAM_STATIC AND NOT MODELSTREAM_SANITIZE)
  target_link_options(modelstream PRIVATE -static-libstdc++ -static-libgcc)
endif()
