foreach(name IN ITEMS guards module pixels view)
  readback_node_test(http/${name} ${name}.test.js)
endforeach()
