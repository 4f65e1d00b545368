find_package(glm REQUIRED)

readback_library(content
  content.cpp image.cpp program.cpp resample.cpp shader.cpp shader_source.cpp text.cpp)
readback_embed(readback_content glsl/shadertoy.glsl)
target_link_libraries(readback_content PUBLIC readback::gpu PRIVATE readback::codec glm::glm)
