# The benchmarks use this too.
add_library(readback_testing STATIC files.cpp process.cpp)
add_library(readback::testing ALIAS readback_testing)
readback_compile_options(readback_testing)
target_link_libraries(readback_testing PUBLIC readback::pixel)
target_compile_definitions(readback_testing PRIVATE
  READBACK_SOURCE_DIR="${PROJECT_SOURCE_DIR}" READBACK_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")

# These are never instrumented themselves. Every build has them, so that they are linted.
add_library(sanitizer_hooks OBJECT sanitizer.cpp)
if(TARGET readbackd) # They are for gRPC.
  add_library(tsan_hooks OBJECT tsan.cpp)
endif()
target_link_options(sanitizer_hooks INTERFACE -rdynamic)
if(READBACK_SANITIZE MATCHES thread)
  target_link_libraries(sanitizer_hooks INTERFACE $<TARGET_OBJECTS:tsan_hooks>)
endif()

add_library(test_main OBJECT main.cpp)
readback_compile_options(test_main)
target_link_libraries(test_main PUBLIC readback::testing Catch2::Catch2)
# Optimising test code takes longer than it saves.
target_compile_options(test_main PUBLIC -O0)
