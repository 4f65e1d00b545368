readback_tests(gpu gpu_test.cpp)
target_link_libraries(gpu_tests PRIVATE readback::gpu)
