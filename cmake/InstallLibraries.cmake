# The static libraries, their headers, and what find_package(readback) reads.

# GNUInstallDirs' choice depends on the prefix, which `cmake --install --prefix` may change.
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Where libraries go, relative to the prefix")
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/readback)

# Installs the given libraries as one component of find_package.
function(readback_export component)
  foreach(name IN LISTS ARGN)
    set(target readback_${name})
    # Header-only libraries are compiled in by now, so users need not have them.
    get_target_property(links ${target} INTERFACE_LINK_LIBRARIES)
    list(FILTER links EXCLUDE REGEX "LINK_ONLY:(Boost::headers|nlohmann_json)")
    set_target_properties(${target} PROPERTIES EXPORT_NAME ${name}
                                               INTERFACE_LINK_LIBRARIES "${links}")
    install(TARGETS ${target} EXPORT readback-${component} ARCHIVE COMPONENT development
            INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    get_target_property(folder ${target} SOURCE_DIR)
    install(DIRECTORY ${folder}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/readback/${name}
            COMPONENT development FILES_MATCHING PATTERN *.h PATTERN readback EXCLUDE)
  endforeach()
  install(EXPORT readback-${component} NAMESPACE readback:: DESTINATION ${config_dir}
          COMPONENT development)
endfunction()

readback_export(pixel pixel)
if(TARGET readback_client)
  readback_export(client codec frame proto client)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/generated/readback proto/readback
          DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} COMPONENT development
          FILES_MATCHING PATTERN *.h PATTERN *.proto)
endif()

write_basic_package_version_file(readback-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/readback-config.cmake ${PROJECT_BINARY_DIR}/readback-config-version.cmake
        DESTINATION ${config_dir} COMPONENT development)
