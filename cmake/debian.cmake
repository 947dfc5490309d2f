# What `cpack -G DEB` makes: the packages modelstream and libmodelstream-dev.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The modelstream project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME modelstream)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)
# For a client that trusts the system's authorities.
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION
  "The gRPC server, its command line with the HTTP gateway, and the API's protos.")

set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME libmodelstream-dev)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
# Generated code fits only the release of Protobuf that it came from. gRPC's CMake package refuses
# to load without its compiler plugins.
string(REGEX MATCH "^([0-9]+)\\.([0-9]+)" protobuf_release ${Protobuf_VERSION})
math(EXPR next_minor "${CMAKE_MATCH_2} + 1")
string(JOIN ", " CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS
  libabsl-dev libgrpc++-dev protobuf-compiler-grpc
  "libprotobuf-dev (>= ${protobuf_release})" "libprotobuf-dev (<< ${CMAKE_MATCH_1}.${next_minor})")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SUGGESTS modelstream)
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The C++ client library, with its CMake package.")

include(CPack)
