readback_library(frame content.cpp descriptor.cpp frame.cpp packet.cpp protocol.cpp shared_memory.cpp)
target_link_libraries(readback_frame PUBLIC readback::pixel PRIVATE Boost::headers)
