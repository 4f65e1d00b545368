readback_library(client)
target_link_libraries(readback_client PUBLIC readback::net readback::proto readback::source
                                      PRIVATE readback::encoding Threads::Threads)
