// Cameras and changes of nodes through the C++ client. tests/python checks the geometry with
// OpenCV.

#include <csignal>
#include <cstring>

#include "fixture.h"
#include "readback/client/resume.h"

namespace readback::testing {
namespace {

constexpr pixel::Size kWallSize{16, 12};
const pixel::ReadRequest kDepth{
    .rect = pixel::Rect{8, 6, 1, 1}, .format = pixel::Format::RED, .type = pixel::Type::FLOAT};

frame::Matrix alongZ(double z) { return {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, z, 0, 0, 0, 1}; }

frame::FrameTime seenFrom(double z) { return {.camera = {.pose = alongZ(z)}}; }

/// A wall at z = 0, which the surface's own camera sees from 4 metres.
struct Wall : Connected {
  Result<client::Surface> open() const {
    const TempDir folder;
    folder.write("wall.obj", "o wall\nv -9 -9 0\nv 9 -9 0\nv 0 9 0\nf 1 2 3\n");
    client::Content wall = RB_TRY(client::openContent(folder / "wall.obj"));
    wall.spec.scene = {.passes = {frame::Pass::Depth},
                       .view = {.intrinsics = frame::Intrinsics{10, 11, 7, 5}, .pose = alongZ(4)}};
    return client.createSurface({.size = kWallSize}, &wall);
  }

  float depth(const std::optional<frame::FrameTime>& time = {}) {
    auto stream = must(surface.read({kDepth}, time));
    return take<float>(stream, *must(stream.next())).at(0);
  }

  client::Surface surface = must(open());
};

TEST_CASE_METHOD(Wall, "a read's camera lasts for that read, and a render's until the next") {
  CHECK(depth(seenFrom(2)) == Approx(2));
  CHECK(depth() == Approx(4));
  must(surface.render(seenFrom(3)));
  CHECK(depth(seenFrom(2)) == Approx(2));
  CHECK(depth() == Approx(3));
  CHECK_THAT(errorOf(surface.render({.nodes = {{.name = "door", .hidden = true}}})).message,
             Contains("no node 'door'"));
  CHECK(depth() == Approx(3));
}

TEST_CASE_METHOD(Wall, "reads into a pack buffer each have their own camera and nodes") {
  auto buffer = must(surface.createPackBuffer(8));
  must(surface.readPixels(kDepth, buffer, 0, seenFrom(2)));
  must(surface.readPixels(kDepth, buffer, 4,
                          frame::FrameTime{.nodes = {{.index = 0, .transform = alongZ(-3)}}}));
  std::vector<float> depths(2);
  std::ranges::copy(must(buffer.map()), bytesOf(depths).begin());
  CHECK(depths[0] == Approx(2));
  CHECK(depths[1] == Approx(7));
}

TEST_CASE_METHOD(Wall, "a frame's camera is described in OpenGL's convention") {
  frame::FrameTime time;
  time.camera = {.intrinsics = frame::Intrinsics{20, 21, 3, 2},
                 .pose = alongZ(-5),
                 .convention = frame::Convention::OpenCv};
  const auto cameras = must(surface.cameras(std::array{seenFrom(2), time}));
  const auto near = [](const auto& actual, const auto& expected) {
    return std::ranges::equal(actual, expected,
                              [](double a, double b) { return std::abs(a - b) < 1e-5; });
  };
  const auto lens = [&](std::size_t index) {
    const frame::Intrinsics k = cameras.at(index).intrinsics.value();
    return std::array{k.fx, k.fy, k.cx, k.cy};
  };
  CHECK(near(lens(0), std::array{10, 11, 7, 5}));
  CHECK(near(cameras[0].pose.value(), alongZ(2)));
  CHECK(near(lens(1), std::array{20.0, 21.0, 3.5, 2.5}));
  CHECK(near(cameras[1].pose.value(),
             frame::Matrix{1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1, -5, 0, 0, 0, 1}));
  CHECK(cameras[1].size == kWallSize);
}

TEST_CASE_METHOD(Wall, "a list of frames keeps its order and cameras when its worker is lost") {
  frame::Playback playback;
  for (int i = 0; i < 300; ++i) {
    playback.frames.push_back(seenFrom(1 + i / 100.0));
    playback.frames.back().number = i % 7;
  }
  int losses = 0;
  client::RenewableSurface renewable(std::move(surface), [&] { return open(); },
                                     {.onLoss = [&](const Error&, std::int64_t) { ++losses; }});
  // The skipped bytes make each read so large that the server cannot get far ahead.
  pixel::ReadRequest read = kDepth;
  read.pack.skipPixels = 1 << 18;
  auto stream = must(client::ResumingStream::open(renewable, {read}, playback));
  for (int i = 0; i < 300; ++i) {
    REQUIRE(must(stream.next()).value().frame == i % 7);
    // A piece may end anywhere, even inside the float.
    std::vector<std::byte> bytes;
    must(stream.receive([&](std::span<const std::byte> piece) {
      bytes.insert(bytes.end(), piece.begin(), piece.end());
      return Result<>();
    }));
    float last = 0;
    REQUIRE(bytes.size() == (read.pack.skipPixels + 1) * sizeof last);
    std::memcpy(&last, std::span(bytes).last(sizeof last).data(), sizeof last);
    REQUIRE(last == Approx(1 + i / 100.0));
    for (const pid_t worker : i == 3 ? server.workers() : std::vector<pid_t>())
      ::kill(worker, SIGKILL);
  }
  CHECK_FALSE(must(stream.next()));
  CHECK(losses == 1);
}

}  // namespace
}  // namespace readback::testing
