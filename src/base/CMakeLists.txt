readback_library(base)
target_link_libraries(readback_base PUBLIC fmt::fmt tl::expected)
# A program takes only the objects that it calls, so one that only uses the engine needs no Boost.
set_target_properties(readback_base PROPERTIES UNITY_BUILD OFF)
if(TARGET Boost::url)
  # In an installation, readback-config.cmake adds it for the client alone.
  target_link_libraries(readback_base PRIVATE $<BUILD_INTERFACE:Boost::url>)
else()
  set_source_files_properties(unicode.cpp url.cpp PROPERTIES HEADER_FILE_ONLY ON)
endif()
