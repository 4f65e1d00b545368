find_package(spdlog REQUIRED)

readback_library(service
  assets.cpp budget.cpp chunker.cpp frame_pool.cpp incoming.cpp loop.cpp pack_buffer.cpp
  reader.cpp service.cpp
  surface.cpp worker.cpp worker_pool.cpp)
target_link_libraries(readback_service
  PUBLIC readback::frame PRIVATE Boost::headers spdlog::spdlog Threads::Threads)
