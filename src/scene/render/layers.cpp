#include "layers.h"

#include "readback/gpu/program.h"

namespace readback::scene {
namespace {

constexpr float kBeyondAll = std::numeric_limits<float>::max();

/// Counts the fragments that `draw` passes.
Result<gpu::Query> counting(const std::function<Result<>()>& draw) {
  auto query = gpu::Query::create(GL_SAMPLES_PASSED);
  glBeginQuery(GL_SAMPLES_PASSED, query.name());
  const Result<> drawn = draw();
  glEndQuery(GL_SAMPLES_PASSED);
  RB_TRY(drawn);
  return query;
}

GLuint64 countOf(const gpu::Query& query) {
  GLuint64 count = 0;
  glGetQueryObjectui64v(query.name(), GL_QUERY_RESULT, &count);
  return count;
}

/// Whether they are a few flat things, such as panes and decals, none of which is behind another.
bool areApart(std::span<const Instance> instances, const FrameSetup& setup) {
  constexpr std::size_t kMostCompared = 64;
  std::vector<pixel::Rect> areas;
  for (const Instance& instance : instances) {
    const Box& box = instance.primitive->bounds;
    const pixel::Rect area = setup.cover({&instance, 1});
    const auto meets = [&](pixel::Rect other) { return !intersection(area, other).empty(); };
    if (!instance.staysInBounds || !glm::any(glm::equal(box.low, box.high)) ||
        areas.size() == kMostCompared || std::ranges::any_of(areas, meets)) {
      return false;
    }
    areas.push_back(area);
  }
  return true;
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

void Layers::resize(pixel::Size size) {
  if (std::exchange(size_, size) == size) return;
  bounds_.clear();
  depth_ = {};
}

/// A fragment that fails a depth test lies behind one that came before it.
Result<bool> Layers::areInOrder(Renderer& renderer, std::span<const Instance> instances,
                                const FrameSetup& setup) {
  if (!depth_) depth_ = createTexture(GL_DEPTH_COMPONENT32F, size_, GL_NEAREST);
  const auto framebuffer = drawInto(depth_, GL_DEPTH_ATTACHMENT);
  const gpu::ScopedCapability scissor(GL_SCISSOR_TEST, true);
  const pixel::Rect area = setup.cover(instances);
  glScissor(area.x, area.y, area.width, area.height);
  glClearBufferfi(GL_DEPTH_STENCIL, 0, 0, 0);
  const auto draw = [&] {
    return renderer.draw(instances, setup, DepthOrder::Reversed, {Style::Output::Layer});
  };
  glDepthMask(GL_FALSE);
  Result<gpu::Query> all = counting(draw);
  glDepthMask(GL_TRUE);
  const gpu::Query inFront = RB_TRY(counting(draw));
  return countOf(inFront) == countOf(RB_TRY(std::move(all)));
}

Result<bool> Layers::findBound(Renderer& renderer, std::span<const Instance> instances,
                               const FrameSetup& setup, int layer) {
  resize(setup.surface);
  if (layer == std::ssize(bounds_)) bounds_.push_back(createTexture(GL_R32F, size_, GL_NEAREST));
  const auto framebuffer = drawInto(bounds_[layer], GL_COLOR_ATTACHMENT0);
  glClearBufferfv(GL_COLOR, 0, glm::value_ptr(glm::vec4(kBeyondAll)));
  bind(layer, layer + 1);
  const gpu::ScopedCapability blend(GL_BLEND, true);
  glBlendEquation(GL_MIN);
  const Style style{.output = Style::Output::Layer, .layered = layer > 0};
  const Result<gpu::Query> found =
      counting([&] { return renderer.draw(instances, setup, DepthOrder::Reversed, style); });
  glBlendEquation(GL_FUNC_ADD);
  return found.map([](const gpu::Query& query) { return countOf(query) > 0; });
}

Result<int> Layers::peel(Renderer& renderer, std::span<const Instance> instances,
                         const FrameSetup& setup) {
  resize(setup.surface);
  if (areApart(instances, setup) || RB_TRY(areInOrder(renderer, instances, setup))) return 1;
  int count = 0;
  while (count < kMax && RB_TRY(findBound(renderer, instances, setup, count))) ++count;
  return std::max(count, 1);
}

}  // namespace readback::scene
