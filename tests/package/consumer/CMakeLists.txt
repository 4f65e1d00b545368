# Another project. It fetches readback from REPOSITORY if that is given, and else finds it installed.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

if(REPOSITORY)
  include(FetchContent)
  set(READBACK_BUILD ${COMPONENT})
  FetchContent_Declare(readback GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(readback)
else()
  find_package(readback 0.1 REQUIRED COMPONENTS ${COMPONENT})
endif()

add_executable(use-${COMPONENT} ${SOURCES})
target_link_libraries(use-${COMPONENT} PRIVATE readback::${COMPONENT})
