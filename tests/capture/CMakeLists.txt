pkg_check_modules(painter REQUIRED IMPORTED_TARGET egl gl sdl2 x11)
block() # It stands for other people's programs, which have no sanitizer.
  set(READBACK_SANITIZE "")
  readback_program(painter painter.cpp)
endblock()
target_compile_options(painter PRIVATE -O0)
target_link_libraries(painter PRIVATE PkgConfig::epoxy PkgConfig::painter Threads::Threads)
set_target_properties(painter PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

readback_tests(capture library_test.cpp)
target_link_libraries(capture_tests PRIVATE readback::client)
target_compile_definitions(capture_tests PRIVATE PAINTER="$<TARGET_FILE:painter>")
add_dependencies(capture_tests painter programs)
