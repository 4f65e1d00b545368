#pragma once

#include <chrono>
#include <memory>
#include <optional>

#include "readback/service/surfaces/surface.h"

namespace readback::service {

/// Reads a surface that draws any frame on request, so a slow client holds back its own stream and
/// nothing else.
class PlaybackReader final : public Reader {
 public:
  /// It holds the ticket for as long as it lives.
  PlaybackReader(std::shared_ptr<Surface> surface, std::shared_ptr<const ReadPlans> plans,
                 const ReaderSpec& spec, ActivityCounter::Ticket ticket);

 private:
  using Clock = std::chrono::steady_clock;

  void refill() override;
  void stop() override { ticker_.cancel(); }
  void fetchLatest();
  void fetch(const std::optional<frame::FrameTime>& time, std::int64_t skipped = 0);

  std::shared_ptr<Surface> surface_;
  std::shared_ptr<const ReadPlans> plans_;
  std::optional<frame::FrameTime> time_;
  std::optional<frame::Playback> playback_;
  std::int64_t position_ = 0;  ///< How many frames have been fetched or skipped.
  std::optional<Clock::time_point> start_;
  Timer ticker_;
  ActivityCounter::Ticket ticket_;
};

}  // namespace readback::service
