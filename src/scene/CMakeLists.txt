find_package(glm REQUIRED GLOBAL)
# Not every system has pkg-config files for these.
find_library(TINYGLTF tinygltf REQUIRED)
find_library(DRACO draco REQUIRED)
find_library(MESHOPTIMIZER meshoptimizer REQUIRED)
pkg_check_modules(meshes REQUIRED IMPORTED_TARGET assimp libzip pugixml stb)

readback_library(scene)
readback_embed(readback_scene render/shaders/*)
# The order matters: Debian 12's Draco exports a tinygltf of its own, with other struct layouts, and
# the library that is linked first provides the symbols.
target_link_libraries(readback_scene
  PUBLIC readback::gpu readback::source glm::glm
  PRIVATE readback::image nlohmann_json::nlohmann_json ${TINYGLTF} ${DRACO} ${MESHOPTIMIZER}
          PkgConfig::meshes)
