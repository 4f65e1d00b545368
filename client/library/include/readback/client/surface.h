#pragma once

#include <cstddef>
#include <cstdint>
#include <future>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include "readback/base/result.h"
#include "readback/client/content.h"
#include "readback/client/pack_buffer.h"
#include "readback/client/pixel_stream.h"
#include "readback/frame/clear.h"
#include "readback/frame/surface.h"
#include "readback/frame/transport.h"
#include "readback/pixel/profiles.h"
#include "readback/pixel/request.h"

namespace readback::client {

class Connection;

struct ReadOptions {
  /// By default, that of the ClientOptions.
  std::optional<frame::Transport> transport;
  /// Reads what the surface's viewers see, and shares their frames. A stream then has a frame at
  /// once and another whenever the picture changes; of its playback, only `count` and `fps`, the
  /// highest rate, apply.
  bool viewing = false;
};

/// A framebuffer on a server. As with a GL context, calls take effect in the order in which they
/// are made, and one thread uses it at a time.
class Surface {
 public:
  Surface(Surface&&) noexcept = default;
  Surface& operator=(Surface&&) noexcept = default;

  /// As it was when the surface was created or opened.
  const frame::SurfaceInfo& info() const { return info_; }

  /// What was ignored, replaced or guessed so far. Unlike `info().warnings`, these include what
  /// `setContent`, `updateResources` and `draw` have added.
  Result<std::vector<std::string>> warnings();

  Result<> setContent(const Content& content);
  Result<> upload(const frame::UploadTarget& target, std::span<const std::byte> pixels);
  Result<> clear(const frame::Clear& clear);
  /// Draws a frame of the content. Until this is called, the surface shows frame 0.
  Result<> render(const frame::FrameTime& time);
  /// The name of each label of a model's label pass, from 1 on.
  Result<std::vector<std::string>> labels();
  /// The cameras, clips, variants and size of the model that it shows.
  Result<frame::ModelInfo> modelInfo();
  /// The camera that each of these frames has, with intrinsics, a size and a pose in OpenGL's
  /// convention. Nothing is drawn.
  Result<std::vector<frame::Camera>> cameras(std::span<const frame::FrameTime> frames);

  /// Adds, replaces and drops what `draw` uses. `files` are those that the update names.
  Result<> updateResources(const frame::ResourceUpdate& update, const std::vector<File>& files);
  /// Draws on top of what the surface shows, and returns when it is finished.
  Result<> draw(const frame::DrawList& list);

  /// Exchanges a window's front and back buffers, if it is double-buffered.
  Result<> swap();
  /// Makes a multisampled framebuffer object readable, until it is next drawn to.
  Result<> resolve();

  /// IMPLEMENTATION_COLOR_READ_FORMAT and _TYPE, and every pair that `profile` allows.
  Result<pixel::ReadSupport> readSupport(pixel::Profile profile,
                                         std::optional<pixel::ReadBuffer> buffer = {});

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

  /// The same into numbers. Under a WebGL profile they are the typed array, and must match the
  /// type.
  template <class T, std::size_t N>
    requires std::is_arithmetic_v<T>
  Result<> readPixels(pixel::ReadRequest request, std::span<T, N> pixels) {
    const bool webGl =
        request.profile == pixel::Profile::WebGl1 || request.profile == pixel::Profile::WebGl2;
    if (webGl && !request.arrayType) request.arrayType = arrayTypeOf<T>();
    return readPixels(request, std::as_writable_bytes(pixels));
  }

  /// Its bytes start as zeros.
  Result<PackBuffer> createPackBuffer(std::int64_t size);

  /// glReadPixels with a pack buffer bound: it returns before the pixels are there. With a `time`,
  /// that frame is drawn first, also without waiting.
  Result<> readPixels(const pixel::ReadRequest& request, const PackBuffer& buffer,
                      std::int64_t offset = 0, const std::optional<frame::FrameTime>& time = {});

  /// Returns at once. The read sees the surface as it is now, whatever is drawn next. `pixels` must
  /// outlive the future, whose destructor waits for the read.
  std::future<Result<>> readPixelsAsync(const pixel::ReadRequest& request,
                                        std::span<std::byte> pixels);

  /// Several reads of one frame: of `time` if given, else of what the surface shows now.
  Result<PixelStream> read(const std::vector<pixel::ReadRequest>& reads,
                           const std::optional<frame::FrameTime>& time = {},
                           const ReadOptions& options = {});

  /// The same reads of frame after frame.
  Result<PixelStream> stream(const std::vector<pixel::ReadRequest>& reads,
                             const frame::Playback& playback, const ReadOptions& options = {});

 private:
  friend class Client;
  Surface(std::shared_ptr<const Connection> connection, frame::SurfaceInfo info,
          std::shared_ptr<const void> lease)
      : connection_(std::move(connection)), info_(std::move(info)), lease_(std::move(lease)) {}

  template <class T>
  static constexpr pixel::ArrayType arrayTypeOf() {
    using enum pixel::ArrayType;
    static_assert(sizeof(T) <= 4, "GL has no type of this size");
    if (std::is_floating_point_v<T>) return Float32Array;
    if (std::is_signed_v<T>)
      return sizeof(T) == 1 ? Int8Array : sizeof(T) == 2 ? Int16Array : Int32Array;
    return sizeof(T) == 1 ? Uint8Array : sizeof(T) == 2 ? Uint16Array : Uint32Array;
  }

  /// Refuses what an older server would ignore.
  Result<> checkKnown(bool usesCameras) const;
  /// Waits until later drawing can no longer affect the asynchronous reads so far.
  void settle();
  /// Calls `settle`, and puts this surface's name into the request.
  template <class Request>
  Request inOrder(Request request);
  /// With `fresh`, as little as possible queues up on the way.
  template <class Request>
  Result<PixelStream> open(std::string_view method, Request request, const ReadOptions& options,
                           bool fresh);

  std::shared_ptr<const Connection> connection_;
  frame::SurfaceInfo info_;
  /// The open call that keeps an unnamed surface alive. Its streams share it.
  std::shared_ptr<const void> lease_;
  /// For each asynchronous read: ready when later drawing can no longer affect it.
  std::vector<std::future<void>> unsettled_;
};

}  // namespace readback::client
