find_package(nlohmann_json REQUIRED CONFIG)

readback_library(http connection.cpp gate.cpp listener.cpp message.cpp routes.cpp)
target_link_libraries(readback_http
  PUBLIC readback::service
  PRIVATE readback::codec readback::proto Boost::headers nlohmann_json::nlohmann_json
          spdlog::spdlog)
# It only hands buffers to the kernel, and optimising Beast takes longer than all the rest.
set_source_files_properties(connection.cpp PROPERTIES COMPILE_OPTIONS "-O0;-g0")

add_subdirectory(viewer)
