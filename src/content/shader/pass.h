#pragma once

#include <map>

#include "readback/gpu/framebuffer.h"
#include "shader_source.h"

namespace readback::content {

/// A texture for a sampler. Without a sampler object, the texture's own state applies.
struct Feed {
  const Texture* texture = nullptr;
  gpu::Sampler sampler;
};

/// One fragment shader with its inputs, which runs once for every pixel.
class ShaderPass {
 public:
  /// The textures must outlive it, and may change between draws.
  ShaderPass(ShaderSource source, UserProgram program, std::vector<frame::Uniform> uniforms,
             std::map<std::string, Feed> feeds);

  const ShaderSource& source() const { return source_; }
  const UserProgram& program() const { return program_; }
  bool animated() const;

  /// Matches the uniforms and textures with the program's.
  Result<Inputs> findInputs() const;
  void warnOfInputs(const Inputs& inputs, Warnings& warnings) const;

  /// Gets ready to draw into buffers of this layout.
  Result<> prepare(const pixel::FramebufferLayout& layout, Warnings& warnings);

  /// What `draw` does apart from drawing the picture.
  struct Extras {
    bool probing = false;
    int cubeFace = 0;
  };
  /// Draws into the bound framebuffer, which has this size.
  Result<> draw(pixel::Size size, const frame::FrameTime& time, Extras extras) const;

 private:
  Result<bool> loopsAreCut(pixel::FramebufferLayout layout) const;
  std::vector<double> standardInput(std::string_view name, pixel::Size picture,
                                    const frame::FrameTime& time) const;
  void setStandardInputs(pixel::Size size, const frame::FrameTime& time, Extras extras) const;

  ShaderSource source_;
  UserProgram program_;
  std::vector<frame::Uniform> uniforms_;
  std::map<std::string, Feed> feeds_;
  gpu::Buffer corners_ = gpu::Buffer::create();
  gpu::VertexArray triangle_ = gpu::VertexArray::create();
};

}  // namespace readback::content
