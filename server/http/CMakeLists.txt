readback_library(http)
readback_embed(readback_http readback.js viewer/page/*)
target_link_libraries(readback_http
  PUBLIC readback::access readback::output readback::preview
  PRIVATE readback::encoding Boost::url PkgConfig::crypto nlohmann_json::nlohmann_json)
# It only hands buffers to the kernel, and optimising Beast takes longer than all the rest.
set_source_files_properties(connection.cpp PROPERTIES COMPILE_OPTIONS "-O0;-g0")

# Each file of viewer/page/ becomes an entry of page.cpp's table.
file(GLOB files RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/viewer/page viewer/page/*)
list(TRANSFORM files REPLACE "^.+$" "Entry{\"/\\0\",\n#include \"\\0.inc\"\n},\n")
string(JOIN "" table ${files})
file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/embedded/page_files.inc CONTENT "${table}")
