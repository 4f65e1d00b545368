#pragma once

#include <cstddef>
#include <cstdint>
#include <future>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "readback/client/content.h"
#include "readback/client/pixel_stream.h"
#include "readback/frame/clear.h"
#include "readback/frame/surface.h"
#include "readback/pixel/request.h"
#include "readback/pixel/result.h"

namespace readback::client {

class Connection;

/// A framebuffer on a server. As with a GL context, calls take effect in the order in which they
/// are made, and one thread uses it at a time.
class Surface {
 public:
  Surface(Surface&&) noexcept = default;
  Surface& operator=(Surface&&) noexcept = default;

  /// As it was when the surface was created or opened.
  const frame::SurfaceInfo& info() const { return info_; }

  Result<> setContent(const Content& content);
  Result<> upload(const frame::UploadTarget& target, std::span<const std::byte> pixels);
  Result<> clear(const frame::Clear& clear);
  /// Draws a frame of the content. Until this is called, the surface shows frame 0.
  Result<> render(frame::FrameTime time);

  /// glReadPixels with GL's default state. `pixels` bounds the read as bufSize does. Skipped,
  /// padding and out-of-bounds bytes stay as they were; after a GL error, all do.
  template <class T, std::size_t N>
  Result<> readPixels(std::int32_t x, std::int32_t y, std::int32_t width, std::int32_t height,
                      pixel::Format format, pixel::Type type, std::span<T, N> pixels) {
    return readPixels({.rect = pixel::Rect{x, y, width, height}, .format = format, .type = type},
                      std::as_writable_bytes(pixels));
  }

  /// The same with any state.
  Result<> readPixels(const pixel::ReadRequest& request, std::span<std::byte> pixels);

  /// Returns at once. The read sees the surface as it is now, whatever is drawn next. `pixels` must
  /// outlive the future, whose destructor waits for the read.
  std::future<Result<>> readPixelsAsync(const pixel::ReadRequest& request,
                                        std::span<std::byte> pixels);

  /// Several reads of one frame: of `time` if given, else of what the surface shows now.
  Result<PixelStream> read(const std::vector<pixel::ReadRequest>& reads,
                           std::optional<frame::FrameTime> time = {});

  /// The same reads of frame after frame.
  Result<PixelStream> stream(const std::vector<pixel::ReadRequest>& reads,
                             const frame::Playback& playback);

 private:
  friend class Client;
  Surface(std::shared_ptr<const Connection> connection, frame::SurfaceInfo info,
          std::shared_ptr<const void> lease)
      : connection_(std::move(connection)), info_(std::move(info)), lease_(std::move(lease)) {}

  /// Gives a request this surface's name, once all earlier reads have taken their frame.
  template <class Request>
  Request inOrder(Request request);

  std::shared_ptr<const Connection> connection_;
  frame::SurfaceInfo info_;
  /// The call that a surface without a name lives by. Its streams share it.
  std::shared_ptr<const void> lease_;
  /// For each asynchronous read: ready when later drawing can no longer affect it.
  std::vector<std::future<void>> unsettled_;
};

}  // namespace readback::client
