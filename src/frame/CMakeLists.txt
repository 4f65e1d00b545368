readback_library(frame)
target_link_libraries(readback_frame PUBLIC readback::pixel PRIVATE Boost::headers)
