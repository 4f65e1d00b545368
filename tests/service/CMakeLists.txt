readback_tests(service frame_pool_test.cpp guards_test.cpp player_test.cpp video_sender_test.cpp)
target_link_libraries(service_tests PRIVATE readback::service)
target_compile_definitions(service_tests PRIVATE WORKER="$<TARGET_FILE:readback-worker>")
add_dependencies(service_tests readback-worker)
