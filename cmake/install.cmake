# What `cmake --install` installs: the components `programs` and `library`.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

block()
  set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME programs)
  install(TARGETS modelstream modelstreamd)
  install(DIRECTORY proto/modelstream DESTINATION ${CMAKE_INSTALL_DATADIR}/modelstream/proto)
  install(FILES deploy/systemd/modelstreamd.service deploy/systemd/modelstream-gateway.service
    DESTINATION lib/systemd/system)
  install(FILES README.md TYPE DOC)
  install(DIRECTORY docs TYPE DOC)

  # The programs hold code of these, so they travel with its notices.
  set(embedded libboost1.74-dev libcadical-dev libcli11-dev libfmt-dev libgmp-dev libspdlog-dev
    nlohmann-json3-dev)
  if(MODELSTREAM_STATIC)
    list(APPEND embedded libabsl-dev libgrpc-dev libprotobuf-dev libre2-dev)
  endif()
  foreach(package IN LISTS embedded)
    install(FILES /usr/share/doc/${package}/copyright
      DESTINATION ${CMAKE_INSTALL_DOCDIR}/third-party/${package} OPTIONAL)
  endforeach()
endblock()

block()
  set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/modelstream)
  install(TARGETS modelstream_client modelstream_proto EXPORT modelstream FILE_SET HEADERS)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/modelstream TYPE INCLUDE FILES_MATCHING PATTERN *.h)
  install(EXPORT modelstream
    DESTINATION ${package_dir} FILE modelstream-targets.cmake NAMESPACE modelstream::)
  # A program written against one release keeps working with every later one.
  write_basic_package_version_file(modelstream-config-version.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES cmake/modelstream-config.cmake ${PROJECT_BINARY_DIR}/modelstream-config-version.cmake
    DESTINATION ${package_dir})
endblock()
