readback_node_test(viewer/page page.test.js)
readback_node_test(viewer/session session.test.js)
readback_node_test(viewer/video video.test.js)

readback_tests(viewer flow_test.cpp)
target_link_libraries(viewer_tests PRIVATE readback::http)
