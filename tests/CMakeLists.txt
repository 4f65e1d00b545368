find_package(Catch2 REQUIRED)
find_package(rapidcheck REQUIRED)
include(Catch)

add_subdirectory(support)

set(launcher ${CMAKE_CROSSCOMPILING_EMULATOR})
if(READBACK_SANITIZE)
  set(launcher ${CMAKE_CURRENT_SOURCE_DIR}/support/sanitized)
endif()

# Declares NAME_tests, with one CTest test for each of its cases.
function(readback_tests name)
  readback_program(${name}_tests ${ARGN})
  target_link_libraries(${name}_tests PRIVATE test_main)
  set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                 ${PROJECT_BINARY_DIR}/tests/bin)
  set_target_properties(${name}_tests PROPERTIES CROSSCOMPILING_EMULATOR "${launcher}")
  catch_discover_tests(${name}_tests TEST_PREFIX "${name}/"
                       PROPERTIES TIMEOUT 180 SKIP_REGULAR_EXPRESSION "SKIPPED:")
endfunction()

# Declares FILE, a `node --test` file, as one CTest test. Its helpers are in support/programs.js.
function(readback_node_test name file)
  add_test(NAME ${name} COMMAND ${launcher} node --test ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  set_tests_properties(${name} PROPERTIES TIMEOUT 180 SKIP_REGULAR_EXPRESSION "SKIPPED:"
                       ENVIRONMENT READBACK_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
list(FILTER suites EXCLUDE REGEX /support/CMakeLists.txt$)
if(NOT READBACK_BUILD STREQUAL all)
  list(FILTER suites INCLUDE REGEX /pixel/CMakeLists.txt$)
endif()
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
