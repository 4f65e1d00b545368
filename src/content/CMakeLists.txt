readback_library(content)
readback_embed(readback_content shader/*.glsl)
target_link_libraries(readback_content PUBLIC readback::gpu readback::source
                                       PRIVATE readback::image readback::scene
                                               nlohmann_json::nlohmann_json)
