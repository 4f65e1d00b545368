readback_node_test(viewer/page page.test.js)
readback_node_test(viewer/session session.test.js)
