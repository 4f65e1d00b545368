readback_tests(mesa mesa_test.cpp)
target_link_libraries(mesa_tests PRIVATE readback::gpu)
