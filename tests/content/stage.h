#pragma once

#include "model_file.h"
#include "target.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::content::test {

using frame::Pass;
using frame::SceneOptions;
using pixel::Attachment;
using pixel::InternalFormat;
using testing::errorOf;
using testing::must;

inline constexpr pixel::Size kSize{8, 8};
inline const std::vector kAllPasses{Pass::Color, Pass::Depth, Pass::Normal, Pass::Label};

/// A model with options, on a framebuffer.
struct Stage {
  std::unique_ptr<Content> content;
  gpu::Framebuffer framebuffer;

  static Result<Stage> open(const SceneOptions& options, Bytes file, frame::SurfaceSpec spec,
                            Files files = {}, const std::string& name = "model") {
    makeTarget({kSize, {}, {InternalFormat::RGBA8}});  // Loading needs its context.
    files[name] = file;
    auto model = RB_TRY(load({frame::ContentKind::Model, name, options}, files));
    model->complete(spec);
    Stage stage{std::move(model), makeTarget(layoutOf(spec))};
    RB_TRY(stage.content->prepare(stage.layout()));
    return stage;
  }

  const pixel::FramebufferLayout& layout() const { return framebuffer.layout(); }
  Stage& draw(const frame::FrameTime& time = {}) {
    framebuffer.clear({.color = {{9, 9, 9, 9}}, .depth = 0.1});  // Must not show.
    must(content->draw(framebuffer, time));
    return *this;
  }

  template <class Pixel, GLenum format, GLenum type>
  std::vector<Pixel> read(Attachment from) {
    const pixel::Size size = layout().size;
    std::vector<Pixel> pixels(static_cast<std::size_t>(size.width) * size.height);
    framebuffer.bindForReading(from);
    glReadPixels(0, 0, size.width, size.height, format, type, pixels.data());
    return pixels;
  }
  // By default, from where kAllPasses puts them.
  auto bytes(Attachment from = Attachment::Color0) {
    return read<Rgba8, GL_RGBA, GL_UNSIGNED_BYTE>(from);
  }
  auto floats(Attachment from = Attachment::Color0) {
    return read<Rgba32f, GL_RGBA, GL_FLOAT>(from);
  }
  auto metres(Attachment from = Attachment::Color1) { return read<float, GL_RED, GL_FLOAT>(from); }
  auto normals() { return floats(Attachment::Color2); }
  auto labels(Attachment from = Attachment::Color3) {
    return read<std::uint32_t, GL_RED_INTEGER, GL_UNSIGNED_INT>(from);
  }
  auto depths() { return read<float, GL_DEPTH_COMPONENT, GL_FLOAT>(Attachment::DepthStencil); }
};

struct Model : ModelFile<Model> {
  SceneOptions options;

  Result<Stage> open(frame::SurfaceSpec spec = {.size = kSize}) const {
    return Stage::open(options, bytesOf(text()), std::move(spec), files());
  }
  std::string covered(int second = 0) const {
    return coverageOf(must(open()).draw({second, 1}).bytes());
  }
};

inline const int kOrigin = Model::indexOf(0, 0);

template <class T>
void checkNear(const std::array<T, 4>& actual, const std::array<double, 4>& expected,
               double margin) {
  for (int i = 0; i < 4; ++i) CHECK(actual[i] == Approx(expected[i]).margin(margin));
}

}  // namespace readback::content::test
