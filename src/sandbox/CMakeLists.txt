pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)

readback_library(sandbox calls.cpp files.cpp privileges.cpp)
target_link_libraries(readback_sandbox PUBLIC readback::frame PRIVATE PkgConfig::seccomp)
