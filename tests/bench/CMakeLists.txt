if(NOT READBACK_SANITIZE) # The suites' peers are not instrumented.
  readback_node_test(bench/suites suites.test.js)
endif()
