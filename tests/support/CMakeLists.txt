readback_library(testing files.cpp main.cpp process.cpp)
target_link_libraries(readback_testing PUBLIC readback::pixel Catch2::Catch2)
target_compile_definitions(readback_testing PRIVATE
  READBACK_SOURCE_DIR="${PROJECT_SOURCE_DIR}" READBACK_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
# Optimising test code takes longer than it saves.
target_compile_options(readback_testing PUBLIC -O0)
