# A project written for release 0.1. Its examples are that release's, and must never be edited.
cmake_minimum_required(VERSION 3.25)
project(released LANGUAGES CXX)

find_package(readback 0.1 REQUIRED)
find_package(hwy REQUIRED) # for the kernels' headers

foreach(name own_renderer read_pixels two_buffers)
  add_executable(${name} examples/cpp/main.cpp examples/cpp/${name}.cpp)
  target_link_libraries(${name} PRIVATE readback::client)
endforeach()
add_executable(convert_pixels examples/cpp/convert_pixels.cpp)
target_link_libraries(convert_pixels PRIVATE readback::pixel)

# A source for each header, which includes only that and uses each of its names.
file(STRINGS headers.txt lines REGEX "^[a-z]")
foreach(line IN LISTS lines)
  string(REPLACE " " ";" names "${line}")
  list(POP_FRONT names header)
  list(TRANSFORM names REPLACE "^.+$" "namespace { using readback::\\0@ }\n")
  string(JOIN "" uses ${names})
  string(REPLACE "@" ";" uses "${uses}")
  file(CONFIGURE OUTPUT ${header}.cpp CONTENT "#include \"readback/${header}\"\n${uses}")
  list(APPEND sources ${CMAKE_CURRENT_BINARY_DIR}/${header}.cpp)
endforeach()
# The kernels have never compiled for Highway's scalar target, which is the default on x86-64.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set(kernels ${sources})
  list(FILTER kernels INCLUDE REGEX -inl)
  set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS "-march=westmere;-maes")
endif()
add_executable(renamed renamed.cpp ${sources})
target_link_libraries(renamed PRIVATE readback::client readback::codec readback::frame
                                      readback::proto hwy::hwy)
