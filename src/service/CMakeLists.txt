find_package(spdlog REQUIRED)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)

readback_library(service)
target_link_libraries(readback_service
  PUBLIC readback::encoding readback::frame
  PRIVATE Boost::headers nlohmann_json::nlohmann_json PkgConfig::prometheus
          spdlog::spdlog Threads::Threads)
