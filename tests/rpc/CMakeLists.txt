modelstream_test(scheduler SOURCES scheduler_test.cc USES modelstream_scheduler)
modelstream_test(stream SOURCES stream_test.cc USES modelstream_rpc)
modelstream_test(setup SOURCES setup_test.cc USES modelstream_rpc)
