find_package(nlohmann_json REQUIRED)

readback_tests(server
  api_test.cpp cameras_test.cpp capture_test.cpp depth_test.cpp draw_test.cpp lifetime_test.cpp limits_test.cpp
  operation_test.cpp pack_buffer_test.cpp reads_test.cpp state_test.cpp transport_test.cpp)
target_link_libraries(server_tests
  PRIVATE readback::client readback::encoding readback::service nlohmann_json::nlohmann_json)
add_dependencies(server_tests programs examples)
