pkg_check_modules(crypto REQUIRED IMPORTED_TARGET GLOBAL libcrypto)

readback_library(net)
target_link_libraries(readback_net PUBLIC readback::base PRIVATE PkgConfig::grpc PkgConfig::crypto)
