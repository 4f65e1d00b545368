pkg_check_modules(spng REQUIRED IMPORTED_TARGET spng)
pkg_check_modules(deflate REQUIRED IMPORTED_TARGET libdeflate libisal zlib)
find_package(JPEG REQUIRED)
pkg_check_modules(OpenEXR REQUIRED IMPORTED_TARGET GLOBAL OpenEXR>=3)
pkg_check_modules(webp REQUIRED IMPORTED_TARGET libwebpdemux libwebp libzstd)
# The shared libtiff brings JBIG-KIT with it, which is under the GPL. formats/tiff.cpp keeps that
# out of the archive.
find_library(TIFF_ARCHIVE libtiff.a REQUIRED)

readback_library(image)
# Its loops over rows are written for the vectoriser, which GCC's -O2 keeps from most of them.
target_compile_options(readback_image PRIVATE -ftree-vectorize)
target_link_libraries(readback_image
  PUBLIC readback::pixel
  PRIVATE :libtiff.a PkgConfig::webp PkgConfig::spng PkgConfig::deflate JPEG::JPEG PkgConfig::OpenEXR Threads::Threads)
