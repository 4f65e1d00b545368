readback_tests(sandbox sandbox_test.cpp)
target_link_libraries(sandbox_tests PRIVATE readback::sandbox)
add_dependencies(sandbox_tests readbackd)
