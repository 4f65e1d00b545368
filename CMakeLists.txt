cmake_minimum_required(VERSION 3.25)
project(readback VERSION 0.1.0 DESCRIPTION "glReadPixels as a network service" LANGUAGES CXX)

option(READBACK_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(READBACK_WERROR "Treat compiler warnings as errors" OFF)
set(READBACK_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

include(cmake/Targets.cmake)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(Boost 1.81 REQUIRED CONFIG)
find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)

add_custom_target(programs)  # what users run
add_custom_target(generated) # sources that must exist before clang-tidy can run

add_subdirectory(src/pixel)
add_subdirectory(src/codec)
add_subdirectory(src/frame)
add_subdirectory(src/output)
add_subdirectory(src/gpu)
add_subdirectory(src/content)
add_subdirectory(src/sandbox)
add_subdirectory(src/worker)
add_subdirectory(src/capture)
add_subdirectory(src/service)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client/library)
add_subdirectory(client/cli)
add_subdirectory(examples)

if(READBACK_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
