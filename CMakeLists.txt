cmake_minimum_required(VERSION 3.25)
project(readback VERSION 0.1.0 DESCRIPTION "glReadPixels as a network service" LANGUAGES CXX)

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
if(PROJECT_IS_TOP_LEVEL AND READBACK_BUILD STREQUAL all)
  set(tests_by_default ON)
endif()
option(READBACK_TESTS "Build the tests of the engine, or of all with the benchmarks" ${tests_by_default})

include(cmake/Targets.cmake)

find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)
if(NOT READBACK_BUILD STREQUAL pixel)
  find_package(PkgConfig REQUIRED)
  find_package(Threads REQUIRED)
  find_package(Boost 1.81 REQUIRED CONFIG COMPONENTS url)
  find_package(nlohmann_json REQUIRED CONFIG)
  include(cmake/Grpc.cmake)
endif()

# Each library depends only on those before it.
add_subdirectory(src/base)
add_subdirectory(src/pixel)
if(NOT READBACK_BUILD STREQUAL pixel)
  foreach(folder src/image src/frame src/encoding src/source src/net proto client/library)
    add_subdirectory(${folder})
  endforeach()
endif()

if(PROJECT_IS_TOP_LEVEL)
  # GNUInstallDirs' choice depends on the prefix, which `cmake --install --prefix` may change.
  set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Where libraries go, relative to the prefix")
  include(GNUInstallDirs)
endif()
add_subdirectory(compat)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/InstallLibraries.cmake)
endif()

if(READBACK_BUILD STREQUAL all)
  add_custom_target(programs)  # what users run
  add_custom_target(generated) # sources that must exist before clang-tidy can run
  add_dependencies(generated readback_proto_sources)

  foreach(folder src/output src/gpu src/scene src/content src/sandbox src/worker src/capture
                 src/service src/preview server client/cli examples)
    add_subdirectory(${folder})
  endforeach()

  if(PROJECT_IS_TOP_LEVEL)
    add_subdirectory(packaging)
  endif()

  if(READBACK_SANITIZE) # The presets do not optimise, which would make loops over pixels crawl.
    foreach(name pixel image encoding)
      target_compile_options(readback_${name} PRIVATE -O1 -fno-omit-frame-pointer)
    endforeach()
  endif()
endif()

if(READBACK_TESTS)
  enable_testing()
  include_directories(.) # Tests and benchmarks name a private header by its whole path.
  add_subdirectory(tests)
  if(READBACK_BUILD STREQUAL all)
    add_subdirectory(bench)
  endif()
endif()
