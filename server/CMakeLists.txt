find_package(CLI11 REQUIRED)
find_package(tomlplusplus REQUIRED)

add_subdirectory(access)
add_subdirectory(http)
add_subdirectory(vnc)

file(GLOB sources CONFIGURE_DEPENDS *.cpp grpc/*.cpp)
readback_program(readbackd ${sources})
target_compile_definitions(readbackd PRIVATE READBACK_VERSION="${PROJECT_VERSION}")
target_link_libraries(readbackd PRIVATE
  readback::access readback::encoding readback::http readback::proto readback::vnc CLI11::CLI11
  tomlplusplus::tomlplusplus ${GRPC_REFLECTION})
add_dependencies(readbackd readback-worker)
add_dependencies(programs readbackd)
