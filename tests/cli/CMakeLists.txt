readback_tests(cli commands_test.cpp compare_test.cpp farm_test.cpp output_test.cpp reads_test.cpp
               run_test.cpp sources_test.cpp warnings_test.cpp)
target_link_libraries(cli_tests PRIVATE codec_oracles)
add_dependencies(cli_tests programs)
readback_node_test(cli/film film.test.js)
