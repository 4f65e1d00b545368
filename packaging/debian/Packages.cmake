# readback and libreadback-dev, by CPack.

# Sets VARIABLE to a group of packages.txt, as a Depends field.
function(readback_packages variable group)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/packages.txt)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/packages names ${group} OUTPUT_VARIABLE names
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\n" ", " ${variable} "${names}")
  return(PROPAGATE ${variable})
endfunction()

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_LIST_DIR}/Maintainer.cmake)
set(CPACK_SET_DESTDIR ON) # for /etc
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)
set(CPACK_COMPONENTS_ALL runtime development)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME readback)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)
readback_packages(CPACK_DEBIAN_RUNTIME_PACKAGE_DEPENDS runtime)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SUGGESTS "ffmpeg, xvfb")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_RUNTIME_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION
"A server that renders images, shaders and 3D models without a display,
and streams the bytes that glReadPixels defines; and its command line.")

set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libreadback-dev)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
readback_packages(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS library)
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION
"The C++ client and the pixel engine as static libraries, with their headers,
CMake files and the gRPC API's definition.")

include(CPack)
