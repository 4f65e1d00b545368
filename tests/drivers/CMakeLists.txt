# It takes the name of NVIDIA's driver, in a folder of its own.
add_library(stand_in_egl MODULE stand_in_egl.cpp)
readback_compile_options(stand_in_egl)
set_target_properties(stand_in_egl PROPERTIES OUTPUT_NAME EGL_nvidia SUFFIX .so.0
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/stand-in)

readback_tests(drivers devices_test.cpp)
target_link_libraries(drivers_tests PRIVATE readback::client)
target_compile_definitions(drivers_tests PRIVATE READBACK_STAND_IN="$<TARGET_FILE_DIR:stand_in_egl>")
add_dependencies(drivers_tests programs stand_in_egl)
