find_package(nlohmann_json REQUIRED)
pkg_check_modules(libpng REQUIRED IMPORTED_TARGET libpng)

readback_tests(content canvas.cpp image_test.cpp model_test.cpp shader_test.cpp)
target_link_libraries(content_tests PRIVATE
  readback::content nlohmann_json::nlohmann_json PkgConfig::libpng)

readback_tests(content_warnings canvas.cpp warnings_test.cpp)
readback_tests(content_zeroing canvas.cpp zeroing_test.cpp)
foreach(tests content_warnings_tests content_zeroing_tests)
  target_link_libraries(${tests} PRIVATE
    readback::content nlohmann_json::nlohmann_json PkgConfig::libpng)
endforeach()

readback_tests(content_files files_test.cpp)
target_link_libraries(content_files_tests PRIVATE readback::client)

readback_tests(content_scene scene_test.cpp)
target_link_libraries(content_scene_tests PRIVATE readback::content nlohmann_json::nlohmann_json)

readback_tests(content_drawing canvas.cpp inputs_test.cpp renderer_test.cpp)
target_link_libraries(content_drawing_tests PRIVATE readback::content PkgConfig::libpng)

readback_tests(content_formats canvas.cpp gltf_extensions_test.cpp meshes_test.cpp)
readback_tests(content_light canvas.cpp materials_test.cpp studio_test.cpp)
readback_tests(content_passes canvas.cpp shader_passes_test.cpp)
foreach(tests content_formats_tests content_light_tests content_passes_tests)
  target_link_libraries(${tests} PRIVATE
    readback::content nlohmann_json::nlohmann_json PkgConfig::libpng)
endforeach()
# Their encoders write the files that we read.
target_link_libraries(content_formats_tests PRIVATE assimp meshoptimizer webp z)
