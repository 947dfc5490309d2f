# For find_package(modelstream): the targets modelstream::client and modelstream::proto.

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)
find_dependency(absl CONFIG)
include(${CMAKE_CURRENT_LIST_DIR}/modelstream-targets.cmake)
