#include "readback/service/log.h"

#include <nlohmann/json.hpp>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>

#include <array>

namespace readback::log {
namespace {

/// Of one field. Enough for the end of a driver's complaint.
constexpr std::size_t kMaxValueBytes = 4096;

constexpr std::array kLevels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                             spdlog::level::err, spdlog::level::off};

struct Log {
  spdlog::logger lines{"", std::make_shared<spdlog::sinks::stderr_color_sink_mt>()};
  Format format = Format::Text;
};

/// Never destroyed, since gRPC's threads may log while the program exits.
Log& theLog() {
  static Log& log = *new Log;
  return log;
}

std::string escaped(std::int64_t number, Format) { return std::to_string(number); }

std::string escaped(std::string_view text, Format format) {
  text = text.substr(0, kMaxValueBytes);
  if (format == Format::Text) return fmt::format("{:?}", text);
  return nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

}  // namespace

void configure(Level least, Format format) {
  Log& log = theLog();
  log.format = format;
  log.lines.set_level(kLevels.at(static_cast<std::size_t>(least)));
  log.lines.set_pattern(format == Format::Text ? "%Y-%m-%dT%T.%eZ %^%l%$ %v"
                                               : R"({"time":"%Y-%m-%dT%T.%eZ","level":"%l",%v})",
                        spdlog::pattern_time_type::utc);
}

void write(Level level, const char* event, Fields fields) {
  Log& log = theLog();
  const auto severity = kLevels.at(static_cast<std::size_t>(level));
  if (!log.lines.should_log(severity)) return;

  const bool json = log.format == Format::Json;
  std::string line = json ? fmt::format(R"("event":"{}")", event) : event;
  for (const auto& [key, value] : fields) {
    if (key == nullptr) continue;
    const auto text =
        std::visit([&](const auto& each) { return escaped(each, log.format); }, value);
    line += json ? fmt::format(R"(,"{}":{})", key, text) : fmt::format(" {}={}", key, text);
  }
  log.lines.log(severity, line);
}

}  // namespace readback::log
