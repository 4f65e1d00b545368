readback_node_test(package/node-example node_example.test.js)
readback_node_test(package/deploy deploy.test.js)
readback_node_test(package/systems systems.test.js)

# Nobody ships a sanitized build.
if(NOT READBACK_SANITIZE)
  foreach(name install debian fetch released)
    readback_node_test(package/${name} ${name}.test.js)
  endforeach()
  # These compile the libraries again, or each of their headers.
  set_tests_properties(package/fetch package/released PROPERTIES TIMEOUT 900 PROCESSORS 2)
  # Each writes the build folder's install manifest.
  set_tests_properties(package/install package/debian package/released
                       PROPERTIES RESOURCE_LOCK install)
endif()
