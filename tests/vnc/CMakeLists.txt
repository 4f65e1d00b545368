pkg_check_modules(vncclient REQUIRED IMPORTED_TARGET GLOBAL libvncclient)

# The benchmarks use this too.
add_library(readback_vnc_testing STATIC vnc_client.cpp)
add_library(readback::vnc_testing ALIAS readback_vnc_testing)
readback_compile_options(readback_vnc_testing)
target_link_libraries(readback_vnc_testing PUBLIC readback::testing PRIVATE PkgConfig::vncclient)

readback_tests(vnc desktop_test.cpp protocol_test.cpp viewer_test.cpp)
target_link_libraries(vnc_tests PRIVATE readback::client readback::vnc readback::vnc_testing X11)
set_source_files_properties(desktop_test.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON) # Xlib's macros
add_dependencies(vnc_tests programs)
