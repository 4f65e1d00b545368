find_package(CLI11 REQUIRED)
find_package(tomlplusplus REQUIRED)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

readback_program(readbackd
  grpc/api.cpp grpc/content.cpp grpc/doorway.cpp grpc/guard.cpp grpc/labels_call.cpp
  grpc/lease_call.cpp grpc/listener.cpp grpc/map_call.cpp grpc/orders.cpp grpc/read_call.cpp
  grpc/upload_calls.cpp configuration.cpp main.cpp options.cpp ports.cpp)
target_compile_definitions(readbackd PRIVATE READBACK_VERSION="${PROJECT_VERSION}")
target_link_libraries(readbackd PRIVATE
  readback::service readback::proto CLI11::CLI11 tomlplusplus::tomlplusplus ${GRPC_REFLECTION})
add_dependencies(readbackd readback-worker)
add_dependencies(programs readbackd)

add_subdirectory(access)
target_link_libraries(readbackd PRIVATE readback::access readback::codec)

add_subdirectory(http)
target_link_libraries(readbackd PRIVATE readback::http)

add_subdirectory(rfb)
target_link_libraries(readbackd PRIVATE readback::rfb)
