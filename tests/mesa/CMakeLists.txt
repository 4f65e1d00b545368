readback_tests(mesa comparison.cpp es_test.cpp mesa_test.cpp)
target_link_libraries(mesa_tests PRIVATE readback::gpu)
