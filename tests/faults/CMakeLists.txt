find_program(HAPROXY haproxy PATHS /usr/sbin)

readback_tests(faults kills_test.cpp proxy_test.cpp resume_test.cpp)
target_link_libraries(faults_tests PRIVATE readback::client)
target_compile_definitions(faults_tests PRIVATE READBACK_HAPROXY="${HAPROXY}")
add_dependencies(faults_tests programs)

if(NOT READBACK_SANITIZE) # A sanitizer's runtime must be the first library of a process.
  add_library(lost_gpu MODULE lost_gpu.cpp)
  readback_compile_options(lost_gpu)
  target_sources(faults_tests PRIVATE gpu_test.cpp)
  target_compile_definitions(faults_tests PRIVATE READBACK_LOST_GPU="$<TARGET_FILE:lost_gpu>")
  add_dependencies(faults_tests lost_gpu)
endif()

readback_node_test(faults/discovery discovery.test.js)
set_property(TEST faults/discovery APPEND PROPERTY ENVIRONMENT HAPROXY=${HAPROXY})
