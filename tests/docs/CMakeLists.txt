readback_node_test(docs/links links.test.js)
if(NOT READBACK_SANITIZE) # The README builds the release.
  readback_node_test(docs/commands commands.test.js)
  # It builds the Debian packages, and must not regenerate the build folder under another test.
  set_tests_properties(docs/commands PROPERTIES TIMEOUT 1500 RUN_SERIAL ON)
endif()
