readback_tests(pixel kernels_test.cpp)
target_link_libraries(pixel_tests PRIVATE rapidcheck)
