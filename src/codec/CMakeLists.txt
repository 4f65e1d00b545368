pkg_check_modules(spng REQUIRED IMPORTED_TARGET spng)
find_package(JPEG REQUIRED)
find_package(OpenEXR 3 REQUIRED CONFIG)

readback_library(codec decode.cpp exif.cpp exr.cpp jpeg.cpp png.cpp)
target_link_libraries(readback_codec PUBLIC readback::pixel
                                     PRIVATE PkgConfig::spng JPEG::JPEG OpenEXR::OpenEXR)
