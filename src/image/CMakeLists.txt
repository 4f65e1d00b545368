pkg_check_modules(spng REQUIRED IMPORTED_TARGET spng)
find_package(JPEG REQUIRED)
pkg_check_modules(OpenEXR REQUIRED IMPORTED_TARGET GLOBAL OpenEXR>=3)

readback_library(image)
target_link_libraries(readback_image PUBLIC readback::pixel
                                     PRIVATE PkgConfig::spng JPEG::JPEG PkgConfig::OpenEXR)
