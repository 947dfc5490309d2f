modelstream_test(sessions
  SOURCES circuit_cache_test.cc derived_test.cc extend_test.cc metadata_test.cc store_test.cc stored_theory_test.cc
  USES modelstream_sessions)
target_compile_definitions(sessions_test PRIVATE SAMPLE_DIR="${CMAKE_CURRENT_SOURCE_DIR}/sample")

modelstream_test(admission SOURCES admission_test.cc USES modelstream_rpc)
