find_package(spdlog REQUIRED)

readback_library(service
  assets.cpp budget.cpp channel.cpp chunker.cpp frame_pool.cpp incoming.cpp loop.cpp pack_buffer.cpp
  playback_reader.cpp reader.cpp service.cpp surface.cpp worker.cpp worker_pool.cpp
  worker_surface.cpp
  capture/launch.cpp capture/listener.cpp capture/live_reader.cpp capture/program_surface.cpp
  view/content_show.cpp view/input_device.cpp view/program_show.cpp view/show.cpp
  wire/blocks.cpp wire/commons.cpp wire/encoder.cpp wire/link.cpp)
target_link_libraries(readback_service
  PUBLIC readback::frame PRIVATE readback::codec Boost::headers spdlog::spdlog Threads::Threads)
