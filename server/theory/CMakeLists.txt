find_package(OpenSSL REQUIRED COMPONENTS Crypto)

modelstream_layer(theory
  SOURCES cost_table.cc digest.cc formula.cc names.cc objective.cc theory.cc
  USES absl::flat_hash_map absl::status absl::statusor absl::strings OpenSSL::Crypto)
