readback_tests(pixel errors_test.cpp kernels_test.cpp profiles_test.cpp properties_test.cpp read_test.cpp
               transfer_test.cpp)
target_link_libraries(pixel_tests PRIVATE rapidcheck)
