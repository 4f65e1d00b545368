// What viewers see and steer, with a real worker and no protocol in between.

#include <cstring>
#include <future>

#include "readback/service/service.h"
#include "readback/service/viewers/input_device.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::testing {
namespace {

using frame::Pointer;
using service::ReadyFrame;
using Texel = std::array<float, 4>;

/// A triangle that covers the picture's middle and faces +z, seen from 4 m in front of it.
constexpr std::string_view kTriangle = R"({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}],
  "nodes": [{"mesh": 0}], "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
  "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3",
                 "min": [-1, -1, 0], "max": [1, 1, 0]}],
  "bufferViews": [{"buffer": 0, "byteLength": 36}],
  "buffers": [{"byteLength": 36, "uri":
    "data:application/octet-stream;base64,AACAvwAAgL8AAAAAAACAPwAAgL8AAAAAAAAAAAAAgD8AAAAA"}]})";

class PlayerFixture {
 public:
  // NOLINTNEXTLINE(bugprone-exception-escape): the task has no way to fail
  ~PlayerFixture() {
    onLoop([&] {
      hands_.reset();
      viewers_.clear();
      surface_.reset();
    });
  }

  template <class Work>
  void onLoop(Work work) {
    await<void>([&](const service::Callback<>& done) {
      work();
      done({});
    });
  }

  void open(frame::ContentSpec spec, std::string_view text, pixel::Size size) {
    auto incoming = must(service::BlobBuilder::create(text.size(), "the file", service_->budget()));
    must(incoming.append(std::as_bytes(std::span(text))));
    const service::Content content{spec, {{spec.mainFile, must(std::move(incoming).finish())}}};
    frame::SurfaceSpec surface{.size = size};
    if (spec.kind == frame::ContentKind::Shader) surface.colors = {pixel::InternalFormat::RGBA32F};
    if (spec.kind == frame::ContentKind::Model) surface.kind = pixel::FramebufferKind::Object;
    await<frame::SurfaceInfo>(
        [&](const auto& done) { must(owner_.create("s", surface, content, done)); });
    onLoop([&] {
      surface_ = must(owner_.findDrawable("s"));
      hands_.emplace(surface_);
    });
  }

  void openShader(std::string_view color) {
    open({frame::ContentKind::Shader, "s.frag"},
         fmt::format("void mainImage(out vec4 c, vec2 p) {{ c = {}; }}", color), {10, 10});
  }

  /// Viewer N's next frame.
  ReadyFrame next(std::size_t viewer = 0) {
    return await<ReadyFrame>([&](const auto& done) {
      if (viewer == viewers_.size()) {
        viewers_.push_back(
            must(owner_.read({"s", {{.type = pixel::Type::FLOAT}}, {}, frame::Playback{}, true})));
      }
      viewers_[viewer]->next(done);
    });
  }

  /// The middle pixel of the first viewer's next frame.
  Texel look() {
    const ReadyFrame delivery = next();
    const pixel::ReadPlan& plan = delivery.plans->reads[0];
    std::vector<Texel> texels(plan.footprint().size / sizeof(Texel));
    plan.pack(delivery.frame->view(plan.attachment()), std::as_writable_bytes(std::span(texels)));
    return texels[texels.size() / 2];
  }

  template <class... Events>
  void send(Events... events) {
    onLoop([&] { (hands_->send(events), ...); });
  }

  service::Player& player() { return surface_->player(); }
  service::PlayerState state() {
    service::PlayerState state;
    onLoop([&] { state = player().state(); });
    return state;
  }

 protected:
  template <class T, class Start>
  T await(Start start) {
    std::promise<Result<T>> promise;
    service_->post([&] { start([&](Result<T> result) { promise.set_value(std::move(result)); }); });
    return must(promise.get_future().get());
  }

  std::unique_ptr<service::Service> service_ =
      must(service::Service::start({.workerProgram = WORKER, .spareWorkers = 0}));
  service::Owner& owner_ = *must(service_->owner(""));
  std::shared_ptr<service::WorkerSurface> surface_;
  std::vector<std::shared_ptr<service::Reader>> viewers_;
  std::optional<service::InputDevice> hands_;
};

TEST_CASE_METHOD(PlayerFixture,
                 "a player plays, shares its frames, steps, and yields to a client") {
  openShader("vec4(iFrame)");
  CHECK(state().playing);
  const float first = look()[0];
  CHECK(look()[0] > first);
  const ReadyFrame latest = next();
  CHECK(next(1).frame == latest.frame);

  onLoop([&] { player().step(5); });
  CHECK(next().frame->number == latest.frame->number + 5);
  CHECK_FALSE(state().playing);

  onLoop([&] { player().setPlaying(true); });
  await<void>([&](const auto& done) { surface_->render({1000}, done); });
  CHECK_FALSE(state().playing);
  CHECK(look()[0] == 1000);
  await<void>([&](const auto& done) { surface_->clear({.color = {{7, 7, 7, 7}}}, done); });
  CHECK(look()[0] == 7);
}

TEST_CASE_METHOD(PlayerFixture, "iMouse follows Shadertoy's signs, and a lost viewer lets go") {
  openShader("iMouse");
  CHECK_FALSE(state().animated);
  CHECK(look() == Texel{0, 0, 0, 0});
  send(Pointer{2, 1, Pointer::kLeft});
  CHECK(look() == Texel{2, 8, 2, 8});
  send(Pointer{4, 6, Pointer::kLeft});
  CHECK(look() == Texel{4, 3, 2, -8});
  onLoop([&] { hands_.reset(); });
  CHECK(look() == Texel{4, 3, -2, -8});
}

TEST_CASE_METHOD(PlayerFixture, "the wheel brings a model nearer, and a drag goes around it") {
  const frame::SceneOptions scene{
      .eye = {{0, 0, 4}}, .target = {{0, 0, 0}}, .passes = {frame::Pass::Depth}};
  open({frame::ContentKind::Model, "s.gltf", scene}, kTriangle, {9, 9});
  CHECK(look()[0] == Approx(4));
  send(Pointer{0, 0, Pointer::kWheelUp}, Pointer{});
  CHECK(look()[0] == Approx(4 / 1.1));
  // The picture's height is half a turn, and the triangle has no back.
  send(Pointer{0, 0, Pointer::kLeft}, Pointer{9, 0, Pointer::kLeft});
  CHECK(std::isinf(look()[0]));
  onLoop([&] { player().resetView(); });
  CHECK(look()[0] == Approx(4));
}

}  // namespace
}  // namespace readback::testing
