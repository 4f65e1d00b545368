# The static libraries, their headers, and what find_package(readback) reads.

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
    if(EXISTS ${folder}/include)
      install(DIRECTORY ${folder}/include/ TYPE INCLUDE COMPONENT development)
    endif()
  endforeach()
  install(EXPORT readback-${component} NAMESPACE readback:: DESTINATION ${config_dir}
          COMPONENT development)
endfunction()

readback_export(pixel base pixel)
if(TARGET readback_client)
  readback_export(client image frame encoding source net proto client codec)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/generated/readback proto/readback
          TYPE INCLUDE COMPONENT development FILES_MATCHING PATTERN *.h PATTERN *.proto)
endif()

write_basic_package_version_file(readback-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/readback-config.cmake ${PROJECT_BINARY_DIR}/readback-config-version.cmake
        DESTINATION ${config_dir} COMPONENT development)
