readback_library(client)
target_link_libraries(readback_client PUBLIC readback::net readback::proto
                                      PRIVATE readback::encoding readback::source Threads::Threads)
