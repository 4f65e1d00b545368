# It takes the name of NVIDIA's driver, in a folder of its own.
add_library(stand_in_egl MODULE stand_in_egl.cpp)
readback_compile_options(stand_in_egl)
set_target_properties(stand_in_egl PROPERTIES OUTPUT_NAME EGL_nvidia SUFFIX .so.0
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/stand-in)

readback_tests(drivers devices_test.cpp)
target_link_libraries(drivers_tests PRIVATE readback::client)
target_compile_definitions(drivers_tests PRIVATE READBACK_STAND_IN="$<TARGET_FILE_DIR:stand_in_egl>")
add_dependencies(drivers_tests programs stand_in_egl)

# The tests of uploads, reads, PBOs and drawing again, on zink over lavapipe. Like a GPU, it copies
# through shaders and draws while the worker goes on.
function(readback_on_zink name passed)
  add_test(NAME zink/${name} COMMAND ${launcher} ${ARGN})
  set_tests_properties(zink/${name} PROPERTIES TIMEOUT 300 PASS_REGULAR_EXPRESSION "${passed}"
    ENVIRONMENT "GALLIUM_DRIVER=zink;LIBGL_ALWAYS_SOFTWARE=1;READBACK_DEVICE=surfaceless")
endfunction()

readback_on_zink(doctor "Renderer +zink.*Result +passed" $<TARGET_FILE:readback> doctor --check)
readback_on_zink(gpu "All tests passed" $<TARGET_FILE:gpu_tests>)
foreach(file depth draw pack_buffer reads state)
  readback_on_zink(${file} "All tests passed" $<TARGET_FILE:server_tests> --filenames-as-tags
                   "[#${file}_test]")
endforeach()
