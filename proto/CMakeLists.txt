set(generated "")
set(protos answer query service session stream theory)
list(TRANSFORM protos PREPEND modelstream/v1/)
foreach(proto IN LISTS protos)
  list(APPEND generated ${proto}.pb.cc ${proto}.pb.h)
endforeach()
list(APPEND generated modelstream/v1/service.grpc.pb.cc modelstream/v1/service.grpc.pb.h)
list(TRANSFORM protos APPEND .proto)

add_custom_command(
  OUTPUT ${generated}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=. ${protos}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --grpc_out=.
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> modelstream/v1/service.proto
  DEPENDS ${protos}
  COMMENT "Generating the API's stubs")

add_library(modelstream_proto STATIC ${generated})
add_library(modelstream::proto ALIAS modelstream_proto)
set_target_properties(modelstream_proto PROPERTIES
  EXPORT_NAME proto POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF)
target_include_directories(modelstream_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(modelstream_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)
