find_package(nlohmann_json REQUIRED)
find_package(spdlog REQUIRED)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)

readback_library(service
  assets.cpp budget.cpp channel.cpp chunker.cpp frame_pool.cpp idle_watch.cpp incoming.cpp log.cpp
  loop.cpp memory.cpp metrics.cpp pack_buffer.cpp playback_reader.cpp reader.cpp replies.cpp
  service.cpp surface.cpp worker_surface.cpp
  capture/launch.cpp capture/listener.cpp capture/live_reader.cpp capture/program_surface.cpp
  view/content_show.cpp view/input_device.cpp view/program_show.cpp view/show.cpp
  wire/blocks.cpp wire/commons.cpp wire/encoder.cpp wire/link.cpp
  workers/pool.cpp workers/process.cpp workers/worker.cpp)
target_link_libraries(readback_service
  PUBLIC readback::frame
  PRIVATE readback::codec Boost::headers nlohmann_json::nlohmann_json PkgConfig::prometheus
          spdlog::spdlog Threads::Threads)
