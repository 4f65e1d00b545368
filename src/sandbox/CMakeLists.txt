pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)

readback_library(sandbox)
target_link_libraries(readback_sandbox PUBLIC readback::base PRIVATE PkgConfig::seccomp)
