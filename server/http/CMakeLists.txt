find_package(nlohmann_json REQUIRED CONFIG)

readback_library(http admission.cpp body.cpp connection.cpp gate.cpp listener.cpp message.cpp
                 pixels.cpp query.cpp routes.cpp)
readback_embed(readback_http readback.js)
target_link_libraries(readback_http
  PUBLIC readback::access readback::output readback::service
  PRIVATE Boost::headers nlohmann_json::nlohmann_json)
# It only hands buffers to the kernel, and optimising Beast takes longer than all the rest.
set_source_files_properties(connection.cpp PROPERTIES COMPILE_OPTIONS "-O0;-g0")

add_subdirectory(viewer)
