readback_library(preview)
target_link_libraries(readback_preview PUBLIC readback::image readback::service)
