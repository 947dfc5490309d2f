# A project of its own that uses the client library: an installed one, or else one built from
# -DMODELSTREAM_GIT=URL.
cmake_minimum_required(VERSION 3.25)
project(cheapest LANGUAGES C CXX)

if(MODELSTREAM_GIT)
  include(FetchContent)
  FetchContent_Declare(modelstream GIT_REPOSITORY ${MODELSTREAM_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(modelstream)
else()
  find_package(modelstream 0.1 CONFIG REQUIRED)
endif()

add_executable(cheapest cheapest.cc)
target_link_libraries(cheapest PRIVATE modelstream::client)
