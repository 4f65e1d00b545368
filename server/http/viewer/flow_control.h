#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>

namespace readback::http::viewer {

/// Learns a link's round trip and rate from a viewer's acknowledgements, and keeps no more in
/// flight than fills it.
class FlowControl {
 public:
  using Time = std::chrono::steady_clock::time_point;
  using Seconds = std::chrono::duration<double>;

  /// Between frames at the highest rate that a viewer gets.
  static constexpr Seconds kFrameInterval{1.0 / 60};

  /// `frameTime` is when the server got the frame, if the message changes the picture to one.
  void sent(Time now, std::size_t bytes, std::optional<Time> frameTime = {});
  /// The oldest message has arrived, and the viewer then took `busy` over it.
  void acknowledged(Time now, Seconds busy);

  bool hasRoom() const;
  /// In bytes a second. The link carries at least this, and more if it is seldom full.
  double rate() const;
  /// From the server getting a frame to the viewer having drawn it.
  Seconds latency() const { return latency_; }

  /// A longer route looks like a slower link. Unless that was checked lately, there is now no room
  /// until the link is empty, and a short message has measured the round trip anew.
  void doubtRoundTrip(Time now);
  /// Whether that message is to be sent now.
  bool wantsProbe() const { return probing_ && underWay_.empty(); }
  /// Whether a short message is to go before the next frame. A page that is still loading answers
  /// late, and frames alone would never show that the round trip is shorter.
  bool wantsSounding(Time now) const;

 private:
  /// So many bytes had reached the viewer, as its acknowledgements would have told at once.
  struct Delivery {
    std::uint64_t bytes = 0;
    Time time;
  };
  struct Message {
    Time sent;
    std::size_t bytes = 0;
    /// What `delivered_` was then.
    Delivery before;
    std::optional<Time> frameTime;
    bool probe = false;

    bool isShort() const;
  };
  struct Sample {
    Time taken;
    double rate = 0;
  };

  std::deque<Message> underWay_;
  std::uint64_t sent_ = 0;
  Delivery delivered_;
  /// The shortest since the last probe, which is the one without queueing.
  Seconds roundTrip_{};
  /// The first message is a probe too.
  bool probing_ = true;
  Time lastProbe_;
  Time lastShort_;
  /// The recent ones that no later one exceeds, so the first is the highest.
  std::deque<Sample> rates_;
  Seconds latency_{};
};

}  // namespace readback::http::viewer
