readback_library(pixel conversion.cpp footprint.cpp formats.cpp framebuffer.cpp image.cpp names.cpp
                 read.cpp reference.cpp settings.cpp tables.cpp text.cpp unpack.cpp validate.cpp)
target_link_libraries(readback_pixel PUBLIC fmt::fmt tl::expected)
