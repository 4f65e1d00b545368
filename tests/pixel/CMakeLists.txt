readback_tests(pixel errors_test.cpp kernels_test.cpp read_test.cpp)
target_link_libraries(pixel_tests PRIVATE rapidcheck)
