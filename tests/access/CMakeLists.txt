readback_tests(access policy_test.cpp)
target_link_libraries(access_tests PRIVATE readback::access readback::client readback::vnc_testing)
add_dependencies(access_tests programs)

foreach(name IN ITEMS page strangers tls tokens)
  readback_node_test(access/${name} ${name}.test.js)
endforeach()
