find_package(OpenSSL REQUIRED COMPONENTS Crypto)

modelstream_layer(theory
  SOURCES arithmetic.cc cost_table.cc digest.cc expression.cc expression_builder.cc
          expression_parts.cc formula.cc likelihood.cc mentions.cc
          metadata.cc names.cc objective.cc origins.cc
          theory.cc weight.cc
  USES modelstream_work absl::flat_hash_map absl::status absl::statusor absl::strings OpenSSL::Crypto)
