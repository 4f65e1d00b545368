# find_package(readback [COMPONENTS pixel client]) gives readback::pixel and readback::client.
# Without components it means both. Only the client needs gRPC, and neither needs EGL.

include(CMakeFindDependencyMacro)

# Makes PkgConfig::NAME, or adds the modules to readback_missing.
macro(readback_find_modules name)
  pkg_check_modules(${name} QUIET IMPORTED_TARGET ${ARGN})
  if(NOT ${name}_FOUND)
    list(APPEND readback_missing ${ARGN})
  endif()
endmacro()

if(NOT readback_FIND_COMPONENTS)
  set(readback_FIND_COMPONENTS client)
  set(readback_FIND_REQUIRED_client TRUE)
endif()

find_dependency(fmt)
find_dependency(tl-expected)
find_dependency(hwy)
include(${CMAKE_CURRENT_LIST_DIR}/readback-pixel.cmake)
set(readback_pixel_FOUND TRUE)

set(readback_missing "")
if("client" IN_LIST readback_FIND_COMPONENTS
   AND EXISTS ${CMAKE_CURRENT_LIST_DIR}/readback-client.cmake)
  find_dependency(Threads)
  find_dependency(JPEG)
  find_dependency(PkgConfig)
  readback_find_modules(spng spng)
  readback_find_modules(OpenEXR OpenEXR)
  readback_find_modules(compressors liblz4 libzstd)
  readback_find_modules(grpc grpc++ protobuf)
  readback_find_modules(crypto libcrypto)
  find_library(readback_boost_url boost_url)
  if(NOT readback_boost_url)
    list(APPEND readback_missing Boost.URL)
  endif()
  if(NOT readback_missing)
    set_property(TARGET readback::base APPEND PROPERTY INTERFACE_LINK_LIBRARIES ${readback_boost_url})
    include(${CMAKE_CURRENT_LIST_DIR}/readback-client.cmake)
    set(readback_client_FOUND TRUE)
  endif()
endif()

foreach(readback_component IN LISTS readback_FIND_COMPONENTS)
  if(readback_${readback_component}_FOUND OR NOT readback_FIND_REQUIRED_${readback_component})
    continue()
  endif()
  set(readback_FOUND FALSE)
  if(readback_missing)
    list(JOIN readback_missing ", " readback_missing)
    set(readback_NOT_FOUND_MESSAGE "the client needs ${readback_missing}")
  else()
    set(readback_NOT_FOUND_MESSAGE
        "${readback_component} is not installed; the components are pixel and client")
  endif()
endforeach()
