file(GLOB suites CONFIGURE_DEPENDS engine*.cpp wire*.cpp pipeline*.cpp)
readback_program(readback-bench main.cpp measure.cpp ${suites})
target_link_libraries(readback-bench PRIVATE readback::gpu yuv)
