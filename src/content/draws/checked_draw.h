#pragma once

#include <cstdint>
#include <vector>

#include "resources.h"

namespace readback::content {

/// Where a draw's vertices come from. All that it reads lies within its buffers.
struct Vertices {
  /// What feeds one attribute location.
  struct Stream {
    const frame::Attribute* attribute;
    GLuint location;
    bool integer;
    GLuint buffer;
    GLintptr offset;
    GLsizei stride;
  };

  std::vector<Stream> streams;
  GLuint indexBuffer = 0;
  /// Of the first index that is drawn.
  std::uintptr_t indexOffset = 0;
};

/// A draw that GL will accept, with its names looked up. It refers to the draw and its resources.
struct CheckedDraw {
  const frame::Draw* draw;
  const UserProgram* program;
  Inputs inputs;
  Vertices vertices;
  std::vector<GLenum> drawBuffers;
};

Result<Vertices> checkVertices(const frame::Draw& draw, const UserProgram& program,
                               ResourceStore& resources);

Result<CheckedDraw> checkDraw(const frame::Draw& draw, const pixel::FramebufferLayout& layout,
                              ResourceStore& resources);

Result<> checkClear(const frame::Clear& clear, const pixel::FramebufferLayout& layout);

/// Draws, and leaves GL's drawing state at its defaults.
void submit(std::span<const CheckedDraw> draws, gpu::Framebuffer& target);

}  // namespace readback::content
