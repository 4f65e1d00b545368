readback_tests(pixel errors_test.cpp kernels_test.cpp profiles_test.cpp properties_test.cpp read_test.cpp
               transfer_test.cpp)
target_link_libraries(pixel_tests PRIVATE rapidcheck)

readback_program(pixel_digests digests.cpp)
target_link_libraries(pixel_digests PRIVATE readback::testing)
set_target_properties(pixel_digests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

# `./dev matrix` runs the kernels for Arm. Here they are only compiled, which needs no library for it.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  add_test(NAME "pixel/the kernels compile for Arm" WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/src
           COMMAND sh -c [[
    hash aarch64-linux-gnu-g++ || exit 77
    $1 aarch64-linux-gnu-g++ -std=c++20 -O2 -Wall -Wextra -Wno-missing-field-initializers -Ibase/include \
      -Ipixel/include -Ipixel/kernels -S pixel/kernels/kernels.cpp -o "$0" && grep -q 'tbl.*v.*16b' "$0"]]
           ${CMAKE_CURRENT_BINARY_DIR}/kernels-arm.s ${CMAKE_CXX_COMPILER_LAUNCHER})
  set_tests_properties("pixel/the kernels compile for Arm" PROPERTIES TIMEOUT 300 SKIP_RETURN_CODE 77)
endif()
