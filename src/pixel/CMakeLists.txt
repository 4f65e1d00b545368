readback_library(pixel image.cpp)
target_link_libraries(readback_pixel PUBLIC fmt::fmt tl::expected)
