find_program(HAPROXY haproxy PATHS /usr/sbin)

readback_tests(faults kills_test.cpp proxy_test.cpp resume_test.cpp)
target_link_libraries(faults_tests PRIVATE readback::client)
target_compile_definitions(faults_tests PRIVATE READBACK_HAPROXY="${HAPROXY}")
add_dependencies(faults_tests programs)
