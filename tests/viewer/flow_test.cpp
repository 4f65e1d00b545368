// The pace and quality of a viewer's video, over a simulated link and on a simulated clock.

#include <cmath>

#include "server/http/viewer/quality_control.h"
#include "tests/support/catch.h"

namespace readback::testing {
namespace {

using namespace std::chrono_literals;
using http::viewer::FlowControl;
using Seconds = FlowControl::Seconds;

/// A session as far as its link goes, with a new frame at every 60th of a second.
class Simulation {
 public:
  struct Figures {
    double fps = 0;
    Seconds longestQueue{};
    int lowestQuality = 100;
  };

  Figures run(Seconds length) {
    Figures figures;
    for (const Seconds end = now_ + length; now_ < end; now_ += 1ms) {
      for (; !acks_.empty() && acks_.front() <= now_; acks_.pop_front())
        flow_.acknowledged(time(), {});
      if (flow_.wantsProbe()) send(150, {});
      if (now_ < nextFrame_ || !flow_.hasRoom()) continue;
      nextFrame_ =
          (std::floor(now_ / FlowControl::kFrameInterval) + 1) * FlowControl::kFrameInterval;
      figures.fps += 1s / length;
      figures.longestQueue = std::max(figures.longestQueue, free_ - now_);
      figures.lowestQuality = std::min(figures.lowestQuality, quality_.quality());
      // A turntable of a textured model at 720p.
      const double bytes = 10'000 * std::pow(0.68, (90 - quality_.quality()) / 10);
      if (flow_.wantsSounding(time())) send(150, {});
      send(bytes, time());
      if (!quality_.sent(time(), Seconds(bytes / flow_.rate()), true)) flow_.doubtRoundTrip(time());
    }
    return figures;
  }

  double megabits = 1000;
  Seconds roundTrip = 1ms;

 private:
  FlowControl::Time time() const {
    return FlowControl::Time(1h + std::chrono::round<std::chrono::microseconds>(now_));
  }

  void send(double bytes, std::optional<FlowControl::Time> frameTime) {
    free_ = std::max(free_, now_) + Seconds(bytes * 8 / megabits / 1e6);
    acks_.push_back(free_ + roundTrip);
    flow_.sent(time(), static_cast<std::size_t>(bytes), frameTime);
  }

  FlowControl flow_;
  http::viewer::QualityControl quality_{true};
  Seconds now_{};
  Seconds nextFrame_{};
  /// When the link will have carried all that was sent.
  Seconds free_{};
  std::deque<Seconds> acks_;
};

TEST_CASE_METHOD(Simulation, "video keeps its frame rate and builds no queue on any usual link") {
  megabits = GENERATE(1, 2, 4, 20, 1000);
  roundTrip = GENERATE(1ms, 50ms, 200ms);
  CAPTURE(megabits, roundTrip.count());
  run(5s);
  const Figures figures = run(20s);
  CHECK(figures.fps > 0.9 * 60);
  CHECK(figures.longestQueue < 50ms);
  // The quality that fills a third of the link would be needlessly low.
  const double part =
      10'000 * std::pow(0.68, (90 - figures.lowestQuality) / 10) * 480 / megabits / 1e6;
  CHECK((figures.lowestQuality == 90 || part > 0.33));
}

TEST_CASE_METHOD(Simulation, "video follows a link that slows down and recovers") {
  roundTrip = 50ms;
  run(5s);
  megabits = 1;
  run(3s);
  CHECK(run(5s).longestQueue < 50ms);
  megabits = 50;
  run(5s);
  CHECK(run(5s).lowestQuality == 90);
}

TEST_CASE_METHOD(Simulation, "a first answer that is late does not hide a full link") {
  megabits = 4;
  roundTrip = 65ms;
  run(10ms);
  roundTrip = 50ms;
  run(3s);
  CHECK(run(5s).longestQueue < 10ms);
}

TEST_CASE_METHOD(Simulation, "a longer route is not taken for a slower link") {
  megabits = 50;
  run(5s);
  roundTrip = 150ms;
  run(10s);
  const Figures figures = run(5s);
  CHECK(figures.lowestQuality == 90);
  CHECK(figures.fps > 0.9 * 60);
}

TEST_CASE_METHOD(Simulation, "on a link that is too slow for any quality, frames are skipped") {
  megabits = 0.1;
  roundTrip = 50ms;
  run(20s);
  CHECK(run(20s).longestQueue < 100ms);
}

}  // namespace
}  // namespace readback::testing
