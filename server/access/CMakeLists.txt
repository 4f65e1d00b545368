find_package(OpenSSL REQUIRED)

readback_library(access certificates.cpp policy.cpp port.cpp rate.cpp)
target_link_libraries(readback_access PUBLIC readback::proto readback::service OpenSSL::SSL)
