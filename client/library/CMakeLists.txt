find_package(nlohmann_json REQUIRED)

readback_library(client
  call.cpp client.cpp connection.cpp content.cpp dialer.cpp link.cpp model_files.cpp pack_buffer.cpp
  pixel_stream.cpp resume.cpp surface.cpp)
target_link_libraries(readback_client
  PUBLIC readback::proto PRIVATE readback::codec nlohmann_json::nlohmann_json Threads::Threads)
