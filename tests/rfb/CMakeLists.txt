pkg_check_modules(vncclient REQUIRED IMPORTED_TARGET GLOBAL libvncclient)

# The benchmarks use this too.
readback_library(vnc_testing vnc_client.cpp)
target_link_libraries(readback_vnc_testing PUBLIC readback::testing PRIVATE PkgConfig::vncclient)

readback_tests(rfb desktop_test.cpp protocol_test.cpp viewer_test.cpp)
target_link_libraries(rfb_tests PRIVATE readback::client readback::rfb readback::vnc_testing X11)
set_source_files_properties(desktop_test.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON) # Xlib's macros
add_dependencies(rfb_tests programs)
