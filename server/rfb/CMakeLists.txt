find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)

readback_library(rfb connection.cpp encodings.cpp handshake.cpp listener.cpp look.cpp
                     messages.cpp parser.cpp picture.cpp runs.cpp screen.cpp viewer.cpp)
target_link_libraries(readback_rfb
  PUBLIC readback::access readback::service readback::codec
  PRIVATE OpenSSL::Crypto ZLIB::ZLIB)
