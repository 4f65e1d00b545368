# Not a CTest test, as it needs piglit: `./dev conformance` runs it.
add_library(piglit_shim MODULE driver.cpp shim.cpp)
readback_compile_options(piglit_shim)
readback_position_independent(readback_base readback_pixel)
target_compile_definitions(piglit_shim PRIVATE EGL_NO_X11)
target_link_libraries(piglit_shim PRIVATE readback::pixel PkgConfig::epoxy ${CMAKE_DL_LIBS})
set_target_properties(piglit_shim PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
