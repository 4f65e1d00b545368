readback_program(readback-bench
  capture.cpp engine.cpp harness.cpp main.cpp measure.cpp pipeline.cpp tcp_peer.cpp wire.cpp)
target_link_libraries(readback-bench PRIVATE readback::client readback::gpu readback::testing yuv)
target_sources(readback-bench PRIVATE viewer.cpp)
target_link_libraries(readback-bench PRIVATE readback::vnc_testing)
set_target_properties(readback-bench PROPERTIES UNITY_BUILD OFF)
add_dependencies(readback-bench programs frame-clock)

add_library(frame-clock MODULE frame_clock.cpp)
readback_compile_options(frame-clock)
set_target_properties(frame-clock PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
