target_sources(readback_http PRIVATE buffers.cpp link.cpp messages.cpp page.cpp paint.cpp
                                     patches.cpp png.cpp session.cpp)

# Each file of page/ becomes an entry of page.cpp's table.
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} page/*)
readback_embed(readback_http ${files})
list(TRANSFORM files REPLACE "^page(.+)$" "Entry{\"\\1\",\n#include \"page\\1.inc\"\n},\n")
string(JOIN "" table ${files})
file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/embedded/page_files.inc CONTENT "${table}")
