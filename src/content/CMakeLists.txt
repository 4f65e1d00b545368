find_package(glm REQUIRED)
find_package(nlohmann_json REQUIRED)
# The order matters: Debian's Draco exports a tinygltf of its own, with other struct layouts, and
# the library that is linked first provides the symbols.
pkg_check_modules(gltf REQUIRED IMPORTED_TARGET tinygltf draco)

readback_library(content
  content.cpp image.cpp program.cpp resample.cpp shader.cpp shader_source.cpp
  glsl_condition.cpp glsl_file.cpp glsl_preprocessor.cpp glsl_types.cpp glsl_zeroing.cpp
  draw_check.cpp draw_state.cpp refusals.cpp renderer.cpp resources.cpp
  texture.cpp user_program.cpp vertex_check.cpp
  gltf/accessors.cpp gltf/camera.cpp gltf/document.cpp gltf/draco.cpp gltf/extensions.cpp
  gltf/properties.cpp gltf/import_animations.cpp
  gltf/import_materials.cpp gltf/import_meshes.cpp gltf/import_scene.cpp gltf/lighting.cpp
  gltf/model.cpp gltf/options.cpp gltf/passes.cpp gltf/pose.cpp gltf/renderer.cpp
  gltf/resources.cpp gltf/shot.cpp)
readback_embed(readback_content
  glsl/mesh_geometry.frag glsl/mesh_surface.glsl glsl/window_depth.frag glsl/window_depth.vert
  glsl/mesh.frag glsl/mesh.vert glsl/mesh_uniforms.glsl glsl/picture.glsl glsl/shadertoy.glsl
  glsl/loop_probe.glsl)
target_link_libraries(readback_content
  PUBLIC readback::gpu
  PRIVATE readback::codec glm::glm nlohmann_json::nlohmann_json PkgConfig::gltf)
