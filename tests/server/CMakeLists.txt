readback_tests(server api_test.cpp lifetime_test.cpp reads_test.cpp)
target_link_libraries(server_tests PRIVATE readback::client)
add_dependencies(server_tests programs example-read-pixels)
