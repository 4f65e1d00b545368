#include <optional>

#include "checked_draw.h"
#include "readback/gpu/program.h"

namespace readback::content {
namespace {

template <class Enum>
GLenum gl(Enum value) {
  return static_cast<GLenum>(value);
}

void applyDepth(const std::optional<frame::DepthTest>& test) {
  gpu::setCapability(GL_DEPTH_TEST, test.has_value());
  const frame::DepthTest depth = test.value_or(frame::DepthTest{});
  glDepthFunc(gl(depth.func));
  glDepthMask(depth.write ? GL_TRUE : GL_FALSE);
}

void applyStencil(const std::optional<frame::StencilTest>& test) {
  gpu::setCapability(GL_STENCIL_TEST, test.has_value());
  const frame::StencilTest stencil = test.value_or(frame::StencilTest{});
  glStencilFunc(gl(stencil.func), stencil.reference, stencil.readMask);
  glStencilMask(stencil.writeMask);
  glStencilOp(gl(stencil.fail), gl(stencil.depthFail), gl(stencil.pass));
}

void applyBlend(const std::optional<frame::Blend>& wanted) {
  gpu::setCapability(GL_BLEND, wanted.has_value());
  const frame::Blend blend = wanted.value_or(frame::Blend{});
  const frame::BlendFunction color = blend.color;
  const frame::BlendFunction alpha = blend.alpha.value_or(color);
  glBlendFuncSeparate(gl(color.source), gl(color.destination), gl(alpha.source),
                      gl(alpha.destination));
  glBlendEquationSeparate(gl(color.equation), gl(alpha.equation));
  glBlendColor(blend.constant[0], blend.constant[1], blend.constant[2], blend.constant[3]);
}

/// Sets all of the state, whatever it was. GL itself skips what does not change.
void applyState(const frame::Draw& draw, pixel::Size size) {
  const pixel::Rect whole = pixel::Rect::of(size);
  const pixel::Rect viewport = draw.viewport.value_or(whole);
  glViewport(viewport.x, viewport.y, viewport.width, viewport.height);
  const pixel::Rect box = intersection(draw.scissor.value_or(whole), whole);
  gpu::setCapability(GL_SCISSOR_TEST, draw.scissor.has_value());
  glScissor(box.x, box.y, box.width, box.height);
  gpu::setCapability(GL_CULL_FACE, draw.cull != frame::Cull::NONE);
  glCullFace(draw.cull == frame::Cull::FRONT ? GL_FRONT : GL_BACK);
  applyDepth(draw.depth);
  applyStencil(draw.stencil);
  applyBlend(draw.blend);
}

void enableStream(const Vertices::Stream& stream) {
  const frame::Attribute& attribute = *stream.attribute;
  const GLuint location = stream.location;
  if (stream.integer) {
    glVertexAttribIFormat(location, attribute.components, gl(attribute.type), 0);
  } else {
    glVertexAttribFormat(location, attribute.components, gl(attribute.type),
                         attribute.normalized ? GL_TRUE : GL_FALSE, 0);
  }
  glBindVertexBuffer(location, stream.buffer, stream.offset, stream.stride);
  glVertexBindingDivisor(location, attribute.divisor);
  glEnableVertexAttribArray(location);
}

void drawVertices(const frame::Draw& draw, const Vertices& vertices) {
  for (const Vertices::Stream& stream : vertices.streams) enableStream(stream);
  const auto count = static_cast<GLsizei>(draw.count);
  const auto instances = static_cast<GLsizei>(draw.instances);
  if (draw.indices) {
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, vertices.indexBuffer);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): GL takes the offset as a pointer.
    const auto* offset = reinterpret_cast<const void*>(vertices.indexOffset);
    glDrawElementsInstanced(gl(draw.mode), count, gl(draw.indices->type), offset, instances);
  } else {
    glDrawArraysInstanced(gl(draw.mode), static_cast<GLint>(draw.first), count, instances);
  }
  for (const Vertices::Stream& stream : vertices.streams) {
    glDisableVertexAttribArray(stream.location);
  }
}

}  // namespace

void submit(std::span<const CheckedDraw> draws, gpu::Framebuffer& target) {
  const gpu::ScopedCapability dither(GL_DITHER, false);
  const gpu::ScopedCapability pointSize(GL_PROGRAM_POINT_SIZE, true);
  std::optional<gpu::ScopedCapability> pointCoord;  // A core profile always has gl_PointCoord.
  if (gpu::hasCompatibilityProfile()) pointCoord.emplace(GL_POINT_SPRITE, true);
  const auto vertexArray = gpu::VertexArray::create();
  glBindVertexArray(vertexArray.name());
  target.bindForDrawing();

  for (const auto& [draw, program, inputs, vertices, drawBuffers] : draws) {
    if (draw->count == 0 || draw->instances == 0) continue;
    applyState(*draw, target.layout().size);
    glDrawBuffers(static_cast<GLsizei>(drawBuffers.size()), drawBuffers.data());
    glUseProgram(program->name());
    const ScopedInputs scope(inputs);
    drawVertices(*draw, vertices);
  }

  applyState({}, target.layout().size);
  glUseProgram(0);
  target.bindForDrawing();
}

}  // namespace readback::content
