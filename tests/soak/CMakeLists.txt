add_test(NAME soak COMMAND ${launcher} /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/soak.py
                           ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} 6)
set_tests_properties(soak PROPERTIES TIMEOUT 180 PROCESSORS 2)
