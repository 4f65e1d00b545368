cmake_minimum_required(VERSION 3.25)
project(readback VERSION 0.1.0 DESCRIPTION "glReadPixels as a network service" LANGUAGES CXX)

option(READBACK_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(READBACK_WERROR "Treat compiler warnings as errors" OFF)
set(READBACK_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

if(PROJECT_IS_TOP_LEVEL)
  set(READBACK_BUILD all CACHE STRING "How much to build: pixel, client or all")
else()
  set(READBACK_BUILD client CACHE STRING "How much to build: pixel, client or all")
endif()
if(NOT READBACK_BUILD MATCHES "^(pixel|client|all)$")
  message(FATAL_ERROR "READBACK_BUILD is \"${READBACK_BUILD}\"; set it to pixel, client or all")
endif()

include(cmake/Targets.cmake)

find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)
add_subdirectory(src/pixel)

if(NOT READBACK_BUILD STREQUAL pixel)
  find_package(PkgConfig REQUIRED)
  find_package(Threads REQUIRED)
  find_package(Boost 1.81 REQUIRED CONFIG)
  add_subdirectory(src/codec)
  add_subdirectory(src/frame)
  add_subdirectory(proto)
  add_subdirectory(client/library)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/InstallLibraries.cmake)
endif()
if(NOT READBACK_BUILD STREQUAL all)
  return()
endif()

add_custom_target(programs)  # what users run
add_custom_target(generated) # sources that must exist before clang-tidy can run
add_dependencies(generated readback_proto_sources)

add_subdirectory(src/output)
add_subdirectory(src/gpu)
add_subdirectory(src/content)
add_subdirectory(src/sandbox)
add_subdirectory(src/worker)
add_subdirectory(src/capture)
add_subdirectory(src/service)
add_subdirectory(server)
add_subdirectory(client/cli)
add_subdirectory(examples)

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(packaging)
endif()

if(READBACK_SANITIZE) # The presets do not optimise, which would make loops over pixels crawl.
  target_compile_options(readback_pixel PRIVATE -O1 -fno-omit-frame-pointer)
  target_compile_options(readback_codec PRIVATE -O1 -fno-omit-frame-pointer)
endif()

if(READBACK_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
