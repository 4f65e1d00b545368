find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)

readback_library(vnc)
target_link_libraries(readback_vnc PUBLIC readback::access readback::preview
                                   PRIVATE readback::encoding OpenSSL::Crypto ZLIB::ZLIB)
