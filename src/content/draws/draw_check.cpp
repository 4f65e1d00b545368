#include <algorithm>
#include <array>

#include "../refusals.h"
#include "checked_draw.h"

namespace readback::content {
namespace {

using pixel::Attachment;
using pixel::FramebufferLayout;

Result<> checkRect(std::string_view field, const std::optional<pixel::Rect>& rect) {
  if (!rect || (rect->width >= 0 && rect->height >= 0)) return {};
  return refuse(ErrorCode::InvalidValue, field, "the {} is {}x{}; use a size that is not negative",
                field, rect->width, rect->height);
}

/// GL would quietly shrink or move one that is beyond its limits.
Result<> checkViewport(const std::optional<pixel::Rect>& viewport) {
  if (!viewport) return {};
  RB_TRY(checkRect("viewport", viewport));
  std::array<GLint, 2> size{};
  std::array<GLint, 2> bounds{};
  glGetIntegerv(GL_MAX_VIEWPORT_DIMS, size.data());
  glGetIntegerv(GL_VIEWPORT_BOUNDS_RANGE, bounds.data());
  const auto [x, y, width, height] = *viewport;
  if (width <= size[0] && height <= size[1] && std::min(x, y) >= bounds[0] &&
      std::max(x, y) <= bounds[1]) {
    return {};
  }
  return refuse(ErrorCode::InvalidValue, "viewport",
                "the viewport is {}x{} at {},{}; use at most {}x{}, at {} to {}", width, height, x,
                y, size[0], size[1], bounds[0], bounds[1]);
}

Result<> checkComparison(std::string_view field, frame::Comparison func) {
  return checkEnum(field, func, {{frame::Comparison::NEVER, frame::Comparison::ALWAYS}},
                   "NEVER, LESS, EQUAL, LEQUAL, GREATER, NOTEQUAL, GEQUAL or ALWAYS");
}

Result<> checkStencil(const frame::StencilTest& stencil) {
  using enum frame::StencilOp;
  RB_TRY(checkComparison("stencil.func", stencil.func));
  for (const auto& [field, op] : {std::pair{"stencil.fail", stencil.fail},
                                  {"stencil.depthFail", stencil.depthFail},
                                  {"stencil.pass", stencil.pass}}) {
    RB_TRY(checkEnum(field, op, {{ZERO}, {KEEP, DECR}, {INVERT}, {INCR_WRAP, DECR_WRAP}},
                     "KEEP, ZERO, REPLACE, INCR, DECR, INVERT, INCR_WRAP or DECR_WRAP"));
  }
  return {};
}

Result<> checkBlend(const frame::BlendFunction& function) {
  using enum frame::BlendFactor;
  using enum frame::BlendEquation;
  for (const auto& [field, factor] :
       {std::pair{"blend.source", function.source}, {"blend.destination", function.destination}}) {
    RB_TRY(checkEnum(
        field, factor,
        {{ZERO, ONE}, {SRC_COLOR, SRC_ALPHA_SATURATE}, {CONSTANT_COLOR, ONE_MINUS_CONSTANT_ALPHA}},
        "a factor such as ONE, SRC_ALPHA or ONE_MINUS_SRC_ALPHA"));
  }
  return checkEnum("blend.equation", function.equation,
                   {{FUNC_ADD, MAX}, {FUNC_SUBTRACT, FUNC_REVERSE_SUBTRACT}},
                   "FUNC_ADD, FUNC_SUBTRACT, FUNC_REVERSE_SUBTRACT, MIN or MAX");
}

/// GL would let every fragment pass, which is never what was meant.
Result<> checkHas(std::string_view buffer, bool (*has)(pixel::InternalFormat),
                  const FramebufferLayout& layout) {
  if (layout.depthStencil && has(*layout.depthStencil)) return {};
  return fail(ErrorCode::BadInput,
              "a {0} test needs a {0} buffer; give the surface one, such as DEPTH24_STENCIL8",
              buffer);
}

Result<> checkState(const frame::Draw& draw, const FramebufferLayout& layout) {
  using frame::Cull;
  RB_TRY(checkEnum("mode", draw.mode, {{frame::Primitive::POINTS, frame::Primitive::TRIANGLE_FAN}},
                   "POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP or "
                   "TRIANGLE_FAN"));
  RB_TRY(checkEnum("cull", draw.cull, {{Cull::NONE}, {Cull::FRONT, Cull::BACK}},
                   "NONE, FRONT or BACK"));
  RB_TRY(checkViewport(draw.viewport));
  RB_TRY(checkRect("scissor", draw.scissor));
  if (draw.depth) {
    RB_TRY(checkComparison("depth.func", draw.depth->func));
    RB_TRY(checkHas("depth", pixel::hasDepth, layout));
  }
  if (draw.stencil) {
    RB_TRY(checkStencil(*draw.stencil));
    RB_TRY(checkHas("stencil", pixel::hasStencil, layout));
  }
  if (draw.blend) {
    RB_TRY(checkBlend(draw.blend->color));
    if (draw.blend->alpha) RB_TRY(checkBlend(*draw.blend->alpha));
  }
  return {};
}

/// The attachment that each output goes to, if any.
using Targets = std::array<std::optional<Attachment>, pixel::kMaxColorAttachments>;

Result<Targets> targetsOf(const frame::Draw& draw, const FramebufferLayout& layout) {
  Targets targets;
  if (draw.targets.size() > targets.size()) {
    return refuse(ErrorCode::InvalidValue, "targets", "there are {}; use at most {}",
                  draw.targets.size(), targets.size());
  }
  if (draw.targets.empty()) {
    const std::size_t count = layout.colors.size() * (layout.stereo ? 2 : 1);
    for (std::size_t i = 0; i < count; ++i) targets[i] = static_cast<Attachment>(i);
  }
  for (std::size_t i = 0; i < draw.targets.size(); ++i) {
    const pixel::ReadBuffer buffer = draw.targets[i];
    if (buffer == pixel::ReadBuffer::NONE) continue;
    const Attachment attachment = RB_TRY(selectTarget(layout, pixel::Format::RGBA, buffer));
    if (std::ranges::count(targets, std::optional(attachment)) > 0) {
      return refuse(ErrorCode::InvalidOperation, "targets", "{} is named twice; name it once",
                    nameOf(buffer));
    }
    if (layout.doubleBuffered && layout.samples > 0 && attachment >= Attachment::FrontLeft) {
      return refuse(ErrorCode::InvalidOperation, "targets",
                    "a front buffer has no samples to draw to; draw to BACK and swap");
    }
    targets[i] = attachment;
  }
  return targets;
}

Result<std::vector<GLenum>> drawBuffersOf(const Targets& targets, const UserProgram& program,
                                          const FramebufferLayout& layout) {
  // A buffer that gets no output would be left undefined, so it is not drawn to.
  std::vector<GLenum> buffers(targets.size(), GL_NONE);
  for (std::size_t i = 0; i < targets.size(); ++i) {
    if (!targets[i] || !program.output(i)) continue;
    RB_TRY(program.checkOutput(i, *formatOf(layout, *targets[i])));
    buffers[i] = GL_COLOR_ATTACHMENT0 + static_cast<GLenum>(*targets[i]);
  }
  while (buffers.size() > 1 && buffers.back() == GL_NONE) buffers.pop_back();
  return buffers;
}

}  // namespace

Result<CheckedDraw> checkDraw(const frame::Draw& draw, const FramebufferLayout& layout,
                              ResourceStore& resources) {
  RB_TRY(checkState(draw, layout));
  const UserProgram& program = *RB_TRY(resources.program(draw.program));
  CheckedDraw checked{&draw, &program};
  for (const frame::Uniform& uniform : draw.uniforms) RB_TRY(program.add(uniform, checked.inputs));
  for (const auto& [sampler, name] : draw.textures) {
    const Texture& texture = *RB_TRY(resources.texture(name));
    RB_TRY(program.add(sampler, texture, checked.inputs));
  }
  RB_TRY(program.checkSamplers(checked.inputs));
  const Targets targets = RB_TRY(within("targets", targetsOf(draw, layout)));
  checked.drawBuffers = RB_TRY(drawBuffersOf(targets, program, layout));
  checked.vertices = RB_TRY(checkVertices(draw, program, resources));
  return checked;
}

Result<> checkClear(const frame::Clear& clear, const FramebufferLayout& layout) {
  if (clear.buffer) RB_TRY(selectTarget(layout, pixel::Format::RGBA, clear.buffer));
  return checkRect("rect", clear.rect);
}

}  // namespace readback::content
