readback_program(example-read-pixels cpp/read_pixels.cpp)
target_link_libraries(example-read-pixels PRIVATE readback::client)
