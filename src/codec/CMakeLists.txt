pkg_check_modules(spng REQUIRED IMPORTED_TARGET spng)
find_package(JPEG REQUIRED)
pkg_check_modules(OpenEXR REQUIRED IMPORTED_TARGET GLOBAL OpenEXR>=3)

readback_library(codec decode.cpp encode.cpp exif.cpp exr.cpp icc.cpp jpeg.cpp npy.cpp picture.cpp
                 picture_writer.cpp png.cpp row_converter.cpp thumbnail.cpp tone.cpp)
target_sources(readback_codec PRIVATE compare.cpp compare_channels.cpp compare_perception.cpp
                                      compare_pictures.cpp compare_sampler.cpp glb.cpp text.cpp)
target_link_libraries(readback_codec PUBLIC readback::pixel
                                     PRIVATE PkgConfig::spng JPEG::JPEG PkgConfig::OpenEXR)

pkg_check_modules(compressors REQUIRED IMPORTED_TARGET GLOBAL liblz4 libzstd)
target_sources(readback_codec PRIVATE compress.cpp tiles.cpp)
target_link_libraries(readback_codec PRIVATE PkgConfig::compressors)
