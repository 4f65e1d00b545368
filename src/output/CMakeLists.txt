readback_library(output)
target_link_libraries(readback_output PUBLIC readback::image readback::frame
                                      PRIVATE nlohmann_json::nlohmann_json)
