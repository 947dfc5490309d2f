modelstream_test(scheduler SOURCES scheduler_test.cc USES modelstream_scheduler)
modelstream_test(stream SOURCES stream_test.cc USES modelstream_rpc)
modelstream_test(setup SOURCES setup_test.cc USES modelstream_rpc)

if(MODELSTREAM_SANITIZE STREQUAL thread)
  target_sources(stream_test PRIVATE grpc_order.cc)
  set_source_files_properties(grpc_order.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_link_options(stream_test PRIVATE
    LINKER:--wrap=grpc_call_start_batch,--wrap=grpc_completion_queue_next)
endif()
