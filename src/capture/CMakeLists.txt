# Declares libNAME.so, which is loaded into other people's programs. It brings no library along, as
# a program may come with its own version of any, and it exports only what exports.map allows.
function(readback_preloaded name)
  add_library(${name} MODULE ${ARGN})
  readback_compile_options(${name})
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden LINK_DEPENDS ${exports}
                        LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  target_link_options(${name} PRIVATE -static-libstdc++ -static-libgcc
    LINKER:-Bsymbolic,--as-needed,--gc-sections,-z,defs,--exclude-libs,ALL,--version-script=${exports})
  target_link_libraries(${name} PRIVATE ${CMAKE_DL_LIBS})
  add_dependencies(programs ${name})
endfunction()

readback_preloaded(readback-capture context.cpp gl.cpp hooks.cpp layout.cpp link.cpp program.cpp
                   state.cpp system.cpp window.cpp)
readback_position_independent(readback_pixel readback_frame readback_gpu)
# It takes single objects of these, and so needs neither Highway nor libepoxy.
set_target_properties(readback_pixel readback_gpu PROPERTIES UNITY_BUILD OFF)
target_link_libraries(readback-capture PRIVATE readback::gpu)
# In every build type, the dlsym hook must end in a jump.
set_source_files_properties(hooks.cpp PROPERTIES COMPILE_OPTIONS "-O2;-fno-sanitize=all")

readback_preloaded(readback-clock clock.cpp)
