readback_program(readback-bench
  capture.cpp commands.cpp engine.cpp harness.cpp jobs.cpp main.cpp measure.cpp models.cpp
  owners.cpp pipeline.cpp python.cpp reads.cpp report.cpp scene.cpp sharing.cpp sweep.cpp
  tcp_peer.cpp video.cpp viewer.cpp wire.cpp)
target_link_libraries(readback-bench
  PRIVATE readback::client readback::gpu readback::image readback::testing readback::vnc_testing
          nlohmann_json::nlohmann_json yuv)
add_dependencies(readback-bench programs cold-context frame-clock)

readback_program(cold-context cold_context.cpp)
target_link_libraries(cold-context PRIVATE readback::gpu)

add_library(frame-clock MODULE frame_clock.cpp)
readback_compile_options(frame-clock)
set_target_properties(frame-clock PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
