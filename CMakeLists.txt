cmake_minimum_required(VERSION 3.25)
project(modelstream VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Streams the solutions of logical theories: all, cheapest first, or minimal")

# Inside another project, only the client library is built.
option(MODELSTREAM_PROGRAMS "Build modelstream and modelstreamd" ${PROJECT_IS_TOP_LEVEL})
option(MODELSTREAM_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MODELSTREAM_STATIC "Link gRPC and its kin statically, to start sooner" ${PROJECT_IS_TOP_LEVEL})
option(MODELSTREAM_WERROR "Treat warnings as errors" OFF)
option(MODELSTREAM_UNITY "Compile the files of a library together" ON)
set(MODELSTREAM_SANITIZE "" CACHE STRING "A value for -fsanitize=, such as thread")

if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
# Most of the time to compile or lint a file goes on the libraries' headers. The price of reading
# them once is that names private to a file must differ from those of the other files in its folder.
set(CMAKE_UNITY_BUILD ${MODELSTREAM_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 32)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(MODELSTREAM_SANITIZE)
  add_compile_options(-fsanitize=${MODELSTREAM_SANITIZE} -fno-sanitize-recover=all -O1 -g1 -UNDEBUG)
  add_link_options(-fsanitize=${MODELSTREAM_SANITIZE})
  # Checking each pointer takes a third of the build, and finds little that addresses do not.
  add_compile_options(-fno-sanitize=alignment,null,object-size,pointer-overflow,vptr)
  # GCC gives this warning falsely for code that has checks in it.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
endif()

find_package(Threads REQUIRED)
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(absl CONFIG REQUIRED)
if(MODELSTREAM_PROGRAMS)
  find_package(CLI11 CONFIG REQUIRED)
  find_package(nlohmann_json CONFIG REQUIRED)
endif()
if(MODELSTREAM_STATIC)
  include(cmake/static.cmake)
endif()

# What all of our own code is compiled with. Includes are written from the project's root.
add_library(modelstream_options INTERFACE)
target_include_directories(modelstream_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(modelstream_options INTERFACE MODELSTREAM_VERSION="${PROJECT_VERSION}")
target_compile_options(modelstream_options INTERFACE
  -Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${MODELSTREAM_WERROR}>:-Werror>
  # GCC takes a file that is compiled with others for a header.
  $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
  $<$<CXX_COMPILER_ID:Clang>:-Wthread-safety>)

add_subdirectory(proto)
add_subdirectory(client/modelstream)
if(MODELSTREAM_PROGRAMS)
  add_subdirectory(client/cli)
  add_subdirectory(client/gateway)
  add_subdirectory(server)
  include(cmake/install.cmake)
  include(cmake/debian.cmake)
  if(MODELSTREAM_TESTS)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()
