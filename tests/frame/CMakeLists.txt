readback_tests(frame frame_test.cpp)
target_link_libraries(frame_tests PRIVATE readback::frame)
