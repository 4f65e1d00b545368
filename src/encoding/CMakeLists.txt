pkg_check_modules(compressors REQUIRED IMPORTED_TARGET GLOBAL liblz4 libzstd openh264)

readback_library(encoding)
target_link_libraries(readback_encoding PUBLIC readback::frame readback::image
                                        PRIVATE PkgConfig::compressors)
