find_package(glm REQUIRED GLOBAL)
# The order matters: Debian's Draco exports a tinygltf of its own, with other struct layouts, and
# the library that is linked first provides the symbols.
pkg_check_modules(gltf REQUIRED IMPORTED_TARGET tinygltf draco)

readback_library(scene)
readback_embed(readback_scene render/*.frag render/*.glsl render/*.vert)
target_link_libraries(readback_scene
  PUBLIC readback::gpu readback::source glm::glm
  PRIVATE readback::image nlohmann_json::nlohmann_json PkgConfig::gltf)
