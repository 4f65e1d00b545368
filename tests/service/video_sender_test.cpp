// Who shares an H.264 encoder. Every receiver decodes what it is sent, and must see its picture.

#include "readback/service/sending/video_sender.h"

#include <random>

#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::testing {
namespace {

/// Pictures of one luma each, which tells their number.
class Reel {
 public:
  static int lumaOf(int number) { return 20 + number * 37 % 200; }

  service::VideoSender::Picture at(int number) {
    return {static_cast<std::uint64_t>(number) + 1, memos_[number], "", size,
            [this, number](pixel::Size coded) {
              ++encodings;
              const std::size_t pixels = std::size_t{1} * coded.width * coded.height;
              image::Yuv yuv{coded, std::vector<std::uint8_t>(pixels / 2 * 3, 128)};
              std::fill_n(yuv.bytes.begin(), pixels, lumaOf(number));
              return yuv;
            }};
  }

  pixel::Size size{33, 20};
  int encodings = 0;

 private:
  std::map<int, frame::Memo> memos_;
};

struct Receiver {
  void see(Reel& reel, int number) {
    std::optional<image::YuvView> picture;
    for (const auto& each : must(sender.send(reel.at(number), quality))) {
      picture = decoder.decode(each->bytes);
      REQUIRE(picture);
      ++frames;
      keys += each->key ? 1 : 0;
    }
    REQUIRE(picture);
    REQUIRE(picture->size == encoding::codedSizeOf(reel.size));
    REQUIRE(std::abs(picture->planes[0][0] - Reel::lumaOf(number)) <= 6);
  }

  int quality = 90;
  service::VideoSender sender{service::MemoryBudget(1 << 30)};
  encoding::H264Decoder decoder;
  int frames = 0;
  int keys = 0;
};

struct Audience {
  /// Gives how many pictures were encoded meanwhile.
  int play(int count) {
    reel.encodings = 0;
    for (const int end = number + count; number < end; ++number) {
      for (Receiver& each : receivers) each.see(reel, number);
    }
    return reel.encodings;
  }

  Reel reel;
  std::vector<Receiver> receivers;
  int number = 0;
};

TEST_CASE_METHOD(Audience, "viewers at one quality come to share an encoder") {
  receivers.resize(16);
  CHECK(play(1) == 16);
  play(40);
  CHECK(play(20) == 20);

  receivers[3].quality = receivers[4].quality = 70;
  play(40);
  CHECK(play(20) == 40);

  reel.size = {50, 51};
  CHECK(play(20) == 40);
}

TEST_CASE_METHOD(Audience, "a lone viewer's quality changes without a key frame") {
  Receiver& only = receivers.emplace_back();
  play(3);
  only.quality = 60;
  play(3);
  CHECK(only.keys == 1);
}

TEST_CASE_METHOD(Audience, "viewers who keep coming and going cost the others few key frames") {
  receivers.resize(1);
  for (int visit = 0; visit < 100; ++visit) {
    receivers.emplace_back();
    play(3);
    receivers.pop_back();
  }
  CHECK(receivers[0].keys <= 1 + 300 / 30);
}

TEST_CASE_METHOD(Audience, "a slow viewer is sent little more than it shows") {
  receivers.resize(1);
  Receiver slow;
  for (; number < 40; play(1)) slow.see(reel, number);
  slow.frames = 0;
  for (int shown = 0; shown < 200; ++shown) {
    slow.see(reel, number);
    play(3);
  }
  CHECK(slow.frames < 220);
  CHECK(receivers[0].frames < number + 8);
  CHECK(receivers[0].keys <= 4);
}

TEST_CASE_METHOD(Audience,
                 "viewers who skip, lag and change their quality at random see their pictures") {
  std::mt19937 random(7);
  receivers.resize(6);
  std::vector<int> next(receivers.size());
  for (number = 0; number < 1500; ++number) {
    for (std::size_t turn = 0; turn < 2 * receivers.size(); ++turn) {
      const std::size_t who = random() % receivers.size();
      if (random() % 200 == 0) receivers[who].quality = 170 - receivers[who].quality;
      if (next[who] < number && random() % 4 == 0) next[who] = number;
      if (next[who] <= number) receivers[who].see(reel, next[who]++);
    }
  }
}

TEST_CASE("an encoder that does not fit the machine's memory is refused") {
  Reel reel;
  service::VideoSender sender(service::MemoryBudget(1 << 30, 1000));
  CHECK_THAT(errorOf(sender.send(reel.at(0), 90)).message, Contains("video encoder"));
}

}  // namespace
}  // namespace readback::testing
