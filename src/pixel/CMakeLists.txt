find_package(hwy 1.0.3 REQUIRED)

readback_library(pixel)
# Highway has it include itself, once for each instruction set.
set_source_files_properties(kernels/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# A kernel's branches go the same way all through its loop, so they can be taken before it.
set_property(SOURCE kernels/kernels.cpp PROPERTY COMPILE_OPTIONS
             "$<$<CXX_COMPILER_ID:GNU>:-funswitch-loops;--param=max-unswitch-insns=200>")
target_include_directories(readback_pixel PRIVATE kernels) # where Highway finds it
target_link_libraries(readback_pixel PUBLIC readback::base PRIVATE hwy::hwy)
