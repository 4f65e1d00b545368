#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "readback/pixel/framebuffer.h"

// What a surface shows, as the server describes it to a worker. These are plain aggregates, so that
// the protocol can carry them as they are.

namespace readback::frame {

enum class ContentKind : std::uint8_t {
  Image,   ///< PNG, JPEG or EXR.
  Shader,  ///< A fragment shader: Shadertoy's mainImage, or plain GLSL.
  Model,   ///< glTF or GLB.
};

struct ContentSpec {
  ContentKind kind = ContentKind::Image;
  /// Which of the content's files is the image, shader or model.
  std::string mainFile;
};

/// A surface as a client asks for it. What is left out comes from the content, or from defaults.
struct SurfaceSpec {
  std::optional<pixel::Size> size;
  pixel::FramebufferKind kind = pixel::FramebufferKind::Window;
  std::vector<pixel::InternalFormat> colors;
  std::optional<pixel::InternalFormat> depthStencil;
  std::int32_t samples = 0;
  bool doubleBuffered = false;
  bool stereo = false;
};

/// Fills in the defaults: 1280×720, and RGBA8 for a window that has no buffer at all.
pixel::FramebufferLayout layoutOf(const SurfaceSpec& spec);
SurfaceSpec specOf(const pixel::FramebufferLayout& layout);

/// Which frame to draw. The picture depends on nothing else, so it is repeatable.
struct FrameTime {
  std::int64_t number = 0;
  double fps = 60;

  double seconds() const { return static_cast<double>(number) / fps; }
  bool operator==(const FrameTime&) const = default;
};

}  // namespace readback::frame
