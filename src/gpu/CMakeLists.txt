pkg_check_modules(epoxy REQUIRED IMPORTED_TARGET GLOBAL epoxy)

readback_library(gpu)
target_link_libraries(readback_gpu PUBLIC readback::frame PkgConfig::epoxy)
target_compile_definitions(readback_gpu PUBLIC EGL_NO_X11)
