file(GLOB suites CONFIGURE_DEPENDS engine*.cpp)
readback_program(readback-bench harness.cpp main.cpp measure.cpp tcp_peer.cpp wire.cpp ${suites})
target_link_libraries(readback-bench PRIVATE readback::client readback::gpu readback::testing yuv)
add_dependencies(readback-bench readbackd)
