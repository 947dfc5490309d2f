find_package(LibArchive REQUIRED)

modelstream_test(formats
  SOURCES compression_test.cc detect_test.cc dimacs_test.cc hypergraph_test.cc reading.cc
          openpsa_test.cc
          language_test.cc text_test.cc wcnf_test.cc wcsp_test.cc
          opb_test.cc wcsp_keywords_test.cc weights_test.cc xcsp3_core_test.cc xcsp3_test.cc
          probabilities_test.cc
  USES modelstream_formats network_oracle LibArchive::LibArchive)

modelstream_test(feature_models
  SOURCES feature_models_test.cc featureide_test.cc products.cc reading.cc uvl_test.cc
  USES modelstream_formats network_oracle)

modelstream_test(interrupt SOURCES interrupt_test.cc USES modelstream_allocator modelstream_formats)
