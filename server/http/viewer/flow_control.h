#pragma once

#include <chrono>
#include <cstddef>
#include <deque>
#include <optional>

namespace readback::http::viewer {

/// Uses a viewer's acknowledgements to decide how many messages may be in flight, and which JPEG
/// quality still arrives quickly.
class FlowControl {
 public:
  using Time = std::chrono::steady_clock::time_point;
  using Seconds = std::chrono::duration<double>;

  /// `frameTime` is when the server got the frame, if the message holds JPEGs of one.
  void sent(Time now, std::optional<Time> frameTime = {});
  /// The oldest message has arrived, and the viewer then took `busy` over it.
  void acknowledged(Time now, Seconds busy);

  bool hasRoom() const;
  bool idle() const { return underWay_.empty(); }
  int quality() const;
  /// From the server getting a frame to the viewer having drawn it.
  Seconds latency() const { return latency_; }

 private:
  struct Message {
    Time sent;
    std::optional<Time> frameTime;
  };

  void adapt(Seconds transfer);

  std::deque<Message> underWay_;
  /// The shortest round trip so far, which is the one without queueing.
  std::optional<Seconds> roundTrip_;
  Time lastAcknowledged_;
  Seconds latency_{};
  std::size_t level_ = 0;
  /// Frames in a row that were quick to arrive, or if negative, slow.
  int streak_ = 0;
};

}  // namespace readback::http::viewer
