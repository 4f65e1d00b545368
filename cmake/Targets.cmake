# How every target of the project is declared.

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

function(readback_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # Fused multiply-adds round differently from separate ones, so only explicit ones are allowed.
  target_compile_options(${target} PRIVATE -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow
                                           -Wno-missing-field-initializers)
  # An assertion names its file from the project's top, so that checkouts can share compiled objects.
  target_compile_options(${target} PRIVATE -fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU) # It takes the sources of a unity build for headers.
    target_compile_options(${target} PRIVATE -Wno-subobject-linkage)
  endif()
  if(READBACK_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${READBACK_SANITIZE}
                                             -fno-sanitize-recover=all)
    target_link_options(${target} PUBLIC -fsanitize=${READBACK_SANITIZE})
  elseif(READBACK_WERROR) # GCC's flow warnings misfire on instrumented code
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

# Declares the library readback::NAME from all sources in and below the current folder. Others can
# include only what is in its include/ folder, and only if they link it.
function(readback_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(readback_${name} STATIC ${sources} ${ARGN})
  add_library(readback::${name} ALIAS readback_${name})
  target_include_directories(readback_${name}
                             PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  readback_compile_options(readback_${name})
endfunction()

# Lets the given static libraries be linked into a shared one, with their calls still inlined.
function(readback_position_independent)
  foreach(target IN LISTS ARGN)
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  endforeach()
endfunction()

function(readback_program name)
  add_executable(${name} ${ARGN})
  readback_compile_options(${name})
  if(READBACK_SANITIZE AND READBACK_TESTS)
    target_link_libraries(${name} PRIVATE sanitizer_hooks)
  endif()
endfunction()

# Makes each file that matches a pattern a string literal, which TARGET includes as "NAME.inc".
function(readback_embed target)
  file(GLOB files CONFIGURE_DEPENDS ${ARGN})
  foreach(file IN LISTS files)
    file(READ ${file} text)
    cmake_path(GET file FILENAME name)
    file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/embedded/${name}.inc
         CONTENT "R\"embedded(${text})embedded\"\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
endfunction()
