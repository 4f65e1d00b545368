# A sanitizer's runtime must be the first library of a process, so it cannot be preloaded. A
# sanitizer build therefore compiles this folder, and a copy of what it links, without one.
set(linked readback::gpu)
if(READBACK_SANITIZE)
  set(READBACK_SANITIZE "")
  set(linked gpu_without_sanitizer)
  file(GLOB_RECURSE sources ../base/*.cpp ../frame/*.cpp ../gpu/*.cpp ../pixel/*.cpp)
  add_library(${linked} STATIC ${sources})
  readback_compile_options(${linked})
  readback_position_independent(${linked})
  set_target_properties(${linked} PROPERTIES UNITY_BUILD OFF)
  target_include_directories(${linked} PUBLIC $<TARGET_PROPERTY:readback_gpu,INCLUDE_DIRECTORIES>)
  target_compile_definitions(${linked} PUBLIC $<TARGET_PROPERTY:readback_gpu,COMPILE_DEFINITIONS>)
  target_include_directories(${linked} PRIVATE ../pixel/kernels)
  target_compile_options(${linked} PRIVATE -O1)
  find_package(hwy REQUIRED)
  target_link_libraries(${linked} PUBLIC fmt::fmt PRIVATE hwy::hwy)
endif()

# Declares libNAME.so, which is loaded into other people's programs. It brings no library along, as
# a program may come with its own version of any, and it exports only what exports.map allows.
function(readback_preloaded name)
  add_library(${name} MODULE ${ARGN})
  readback_compile_options(${name})
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden LINK_DEPENDS ${exports}
                        LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  target_compile_options(${name} PRIVATE -ftls-model=initial-exec) # It is loaded at the start.
  target_link_options(${name} PRIVATE -static-libstdc++ -static-libgcc
    LINKER:-Bsymbolic,--as-needed,--gc-sections,-z,defs,--exclude-libs,ALL,--version-script=${exports})
  target_link_libraries(${name} PRIVATE ${CMAKE_DL_LIBS})
  add_dependencies(programs ${name})
endfunction()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/clock.cpp$")
readback_preloaded(readback-capture ${sources})
readback_position_independent(readback_base readback_pixel readback_frame readback_gpu)
# It takes single objects of these, and so needs no library of Highway, fmt or epoxy.
set_target_properties(readback_pixel readback_frame readback_gpu PROPERTIES UNITY_BUILD OFF)
target_link_libraries(readback-capture PRIVATE ${linked})
# In every build type, the hooks on dlsym and on sleeping must end in a jump.
set_source_files_properties(hooks.cpp sleeps.cpp PROPERTIES COMPILE_OPTIONS -O2)

readback_preloaded(readback-clock clock.cpp)
