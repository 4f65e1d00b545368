readback_program(readback-worker canvas.cpp main.cpp worker.cpp)
target_link_libraries(readback-worker PRIVATE readback::content readback::sandbox)
add_dependencies(programs readback-worker)
