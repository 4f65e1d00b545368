#include "layers.h"

#include "readback/gpu/program.h"

namespace readback::scene {
namespace {

constexpr float kBeyondAll = std::numeric_limits<float>::max();

Result<GLuint64> countFragments(const std::function<Result<>()>& draw) {
  const auto query = gpu::Query::create(GL_SAMPLES_PASSED);
  glBeginQuery(GL_SAMPLES_PASSED, query.name());
  const Result<> drawn = draw();
  glEndQuery(GL_SAMPLES_PASSED);
  GLuint64 count = 0;
  glGetQueryObjectui64v(query.name(), GL_QUERY_RESULT, &count);
  return drawn.map([&] { return count; });
}

void clearArea(pixel::Rect area, GLenum buffer, float value) {
  const gpu::ScopedCapability scissor(GL_SCISSOR_TEST, true);
  glScissor(area.x, area.y, area.width, area.height);
  glClearBufferfv(buffer, 0, glm::value_ptr(glm::vec4(value)));
}

}  // namespace

Layers::Layers() {
  for (std::size_t i = 0; i < unbounded_.size(); ++i) {
    const float depth = i == 0 ? -kBeyondAll : kBeyondAll;
    unbounded_[i] = createTexture(GL_R32F, {1, 1}, GL_NEAREST);
    glTextureSubImage2D(unbounded_[i].name(), 0, 0, 0, 1, 1, GL_RED, GL_FLOAT, &depth);
  }
}

void Layers::bind(int layer, int count) const {
  glBindTextureUnit(kLayerUnit, (layer == 0 ? unbounded_[0] : bounds_[layer - 1]).name());
  glBindTextureUnit(kLayerUnit + 1, (layer + 1 == count ? unbounded_[1] : bounds_[layer]).name());
}

Result<GLuint64> Layers::findBound(Renderer& renderer, std::span<const Instance> instances,
                                   const FrameSetup& setup, int layer) {
  if (std::exchange(size_, setup.surface) != setup.surface) {
    bounds_.clear();
    depth_ = {};
  }
  if (layer == std::ssize(bounds_)) bounds_.push_back(createTexture(GL_R32F, size_, GL_NEAREST));
  const auto framebuffer = drawInto(bounds_[layer], GL_COLOR_ATTACHMENT0);
  clearArea(pixel::Rect::of(size_), GL_COLOR, kBeyondAll);
  bind(layer, layer + 1);
  const gpu::ScopedCapability blend(GL_BLEND, true);
  glBlendEquation(GL_MIN);
  const Style style{.output = Style::Output::Layer, .layered = layer > 0};
  Result<GLuint64> count =
      countFragments([&] { return renderer.draw(instances, setup, DepthOrder::Reversed, style); });
  glBlendEquation(GL_FUNC_ADD);
  return count;
}

/// A fragment that fails the depth test lies behind one that came before it.
Result<GLuint64> Layers::countInOrder(Renderer& renderer, std::span<const Instance> instances,
                                      const FrameSetup& setup) {
  if (!depth_) depth_ = createTexture(GL_DEPTH_COMPONENT32F, size_, GL_NEAREST);
  const auto framebuffer = drawInto(depth_, GL_DEPTH_ATTACHMENT);
  clearArea(setup.cover(instances), GL_DEPTH, 0);
  return countFragments([&] {
    return renderer.draw(instances, setup, DepthOrder::Reversed, {Style::Output::Layer});
  });
}

Result<int> Layers::peel(Renderer& renderer, std::span<const Instance> instances,
                         const FrameSetup& setup) {
  const GLuint64 fragments = RB_TRY(findBound(renderer, instances, setup, 0));
  if (fragments == RB_TRY(countInOrder(renderer, instances, setup))) return 1;
  int count = 1;
  while (count < kMax && RB_TRY(findBound(renderer, instances, setup, count)) > 0) ++count;
  return count;
}

Result<> Layers::peelFront(Renderer& renderer, std::span<const Instance> instances,
                           const FrameSetup& setup) {
  RB_TRY(findBound(renderer, instances, setup, 0));
  return {};
}

}  // namespace readback::scene
