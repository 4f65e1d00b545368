find_package(PNG REQUIRED)
pkg_check_modules(turbojpeg REQUIRED IMPORTED_TARGET libturbojpeg)

# Reads and writes image files without our codecs, for these tests and the command line's.
add_library(codec_oracles STATIC oracles.cpp)
readback_compile_options(codec_oracles)
target_include_directories(codec_oracles PUBLIC .)
target_link_libraries(codec_oracles PUBLIC readback::testing
                                    PRIVATE PNG::PNG PkgConfig::turbojpeg PkgConfig::OpenEXR)

readback_tests(image codec_test.cpp compare_test.cpp warnings_test.cpp)
target_link_libraries(image_tests PRIVATE readback::image codec_oracles)

readback_tests(image_bands bands_test.cpp)
target_link_libraries(image_bands_tests PRIVATE readback::image codec_oracles)

readback_tests(image_readers readers_test.cpp)
target_link_libraries(image_readers_tests PRIVATE readback::image codec_oracles webp)
