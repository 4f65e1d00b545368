#pragma once

#include <memory>

#include "readback/content/content.h"
#include "readback/frame/draw.h"

namespace readback::content {

class ResourceStore;

/// Keeps a client's buffers, textures and programs, and runs its draw lists. It checks all that it
/// is given, and needs a current GL context.
class DrawRunner {
 public:
  DrawRunner();
  DrawRunner(DrawRunner&&) noexcept;
  DrawRunner& operator=(DrawRunner&&) noexcept;
  ~DrawRunner();

  /// All of it or none. `files` are not used afterwards.
  Result<> update(const frame::ResourceUpdate& update, const Files& files);

  /// Draws nothing if any draw is refused, and leaves GL's drawing state at its defaults.
  Result<> draw(gpu::Framebuffer& target, const frame::DrawList& list);

  /// Of all updates and lists so far.
  const Warnings& warnings() const { return warnings_; }

 private:
  std::unique_ptr<ResourceStore> resources_;
  Warnings warnings_;
};

}  // namespace readback::content
