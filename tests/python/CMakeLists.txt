# The Python package, and whatever is best checked with NumPy and OpenCV. Each file is one test.
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(file IN LISTS files)
  string(REGEX REPLACE "^test_(.*).py$" "python/\\1" name ${file})
  add_test(NAME ${name} COMMAND ${launcher} /usr/bin/python3 -B -m pytest -q
                                ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 SKIP_REGULAR_EXPRESSION "SKIPPED:" ENVIRONMENT
    "READBACK_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};PYTHONPATH=${PROJECT_SOURCE_DIR}/client/python")
endforeach()
set_tests_properties(python/conda PROPERTIES TIMEOUT 1200)
