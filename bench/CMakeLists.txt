readback_program(readback-bench
  engine.cpp harness.cpp main.cpp measure.cpp pipeline.cpp tcp_peer.cpp wire.cpp)
target_link_libraries(readback-bench PRIVATE readback::client readback::gpu readback::testing yuv)
add_dependencies(readback-bench readbackd)
