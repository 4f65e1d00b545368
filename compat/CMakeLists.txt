# Headers and targets under the names that release 0.1 gave them. Nothing of ours may use them, so
# only other projects get this folder on their include path.

set(forwarded readback/pixel/*.h)
set(private pixel)
if(TARGET readback_client)
  set(forwarded readback/*.h)
  set(private pixel image)
  add_library(readback_codec INTERFACE)
  add_library(readback::codec ALIAS readback_codec)
  target_link_libraries(readback_codec INTERFACE readback::encoding readback::source)
  # readback::proto used to hold parts of these two.
  foreach(name codec net)
    if(PROJECT_IS_TOP_LEVEL)
      target_link_libraries(readback_proto INTERFACE $<INSTALL_INTERFACE:readback::${name}>)
    else()
      target_link_libraries(readback_proto INTERFACE readback::${name})
    endif()
  endforeach()
endif()

if(NOT PROJECT_IS_TOP_LEVEL)
  target_include_directories(readback_base INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
  return()
endif()

# Some of them forward to headers that are now private. Those are installed in readback/src.
list(TRANSFORM private PREPEND ../src/)
install(DIRECTORY ${private} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/readback/src
        COMPONENT development FILES_MATCHING PATTERN *.h PATTERN include EXCLUDE)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${forwarded})
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
foreach(header IN LISTS headers)
  file(READ ${header} text)
  string(REPLACE ../../src/ src/ text "${text}")
  file(CONFIGURE OUTPUT ${header} CONTENT "${text}" @ONLY)
endforeach()
install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/readback TYPE INCLUDE COMPONENT development)
