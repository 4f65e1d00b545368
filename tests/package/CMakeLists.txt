readback_node_test(package/node-example node_example.test.js)
readback_node_test(package/deploy deploy.test.js)

# Nobody ships a sanitized build.
if(NOT READBACK_SANITIZE)
  foreach(name install debian fetch)
    readback_node_test(package/${name} ${name}.test.js)
  endforeach()
  set_tests_properties(package/fetch PROPERTIES TIMEOUT 900) # It compiles the libraries again.
  # Each writes the build folder's install manifest.
  set_tests_properties(package/install package/debian PROPERTIES RESOURCE_LOCK install)
endif()
