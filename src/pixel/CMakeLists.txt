find_package(hwy 1.0.3 REQUIRED)

readback_library(pixel conversion.cpp converter.cpp copy.cpp destination.cpp footprint.cpp formats.cpp
                 framebuffer.cpp profile_rules.cpp profiles.cpp
                 image.cpp names.cpp read.cpp reference.cpp settings.cpp tables.cpp text.cpp
                 unpack.cpp validate.cpp kernels/kernels.cpp kernels/stage.cpp
                 convolver.cpp meter.cpp operations.cpp packer.cpp placement.cpp
                 validate_transfer.cpp warnings.cpp kernels/arithmetic.cpp kernels/transfer_stages.cpp)
# Highway has it include itself, once for each instruction set.
set_source_files_properties(kernels/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# A kernel's branches go the same way all through its loop, so they can be taken before it.
set_property(SOURCE kernels/kernels.cpp PROPERTY COMPILE_OPTIONS
             "$<$<CXX_COMPILER_ID:GNU>:-funswitch-loops;--param=max-unswitch-insns=200>")
target_link_libraries(readback_pixel PUBLIC fmt::fmt tl::expected PRIVATE hwy::hwy)
