target_sources(readback_http PRIVATE page.cpp session.cpp)
