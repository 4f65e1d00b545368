readback_library(source)
target_link_libraries(readback_source PUBLIC readback::frame
                                      PRIVATE readback::image nlohmann_json::nlohmann_json)
