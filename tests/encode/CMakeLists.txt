add_library(network_oracle STATIC network_oracle.cc)
target_link_libraries(network_oracle PUBLIC modelstream_theory GTest::gtest)

modelstream_test(encode
  SOURCES encode_test.cc
  USES modelstream_encode modelstream_analysis network_oracle)
