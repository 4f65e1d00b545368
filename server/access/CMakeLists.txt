find_package(OpenSSL REQUIRED)

readback_library(access)
target_link_libraries(readback_access PUBLIC readback::net readback::service OpenSSL::SSL)
