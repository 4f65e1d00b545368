find_package(nlohmann_json REQUIRED CONFIG)

readback_library(output json.cpp parameters.cpp pixel_check.cpp plan.cpp)
target_link_libraries(readback_output PUBLIC readback::codec readback::frame
                                      PRIVATE nlohmann_json::nlohmann_json)
