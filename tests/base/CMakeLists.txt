readback_tests(base base_test.cpp machine_test.cpp task_test.cpp)
target_link_libraries(base_tests PRIVATE readback::frame)
