#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "readback/client/surface.h"

// Carrying on after a server has restarted, a proxy has chosen another, or a worker has crashed.

namespace readback::client {

struct ResumeOptions {
  /// For how long after each loss new attempts to open the surface are begun. With zero, none is.
  std::chrono::duration<double> patience = std::chrono::seconds(60);
  /// Is told of each loss, before the first attempt.
  std::function<void(const Error& cause, std::int64_t frame)> onLoss;
};

/// A surface that is opened again when it is lost.
class RenewableSurface {
 public:
  /// Should connect anew, since gRPC waits ever longer to retry a connection that has failed.
  using Reopen = std::function<Result<Surface>()>;

  /// How far the work has come.
  struct Place {
    std::int64_t frame = 0;
    /// Whether a part of the frame has been used, which the rest must then match.
    bool begun = false;
    /// Whether the frame can be asked for again.
    bool repeatable = true;
  };

  RenewableSurface(Surface surface, Reopen reopen, ResumeOptions options = {});

  /// Of the surface that was opened last.
  const frame::SurfaceInfo& info() const { return info_; }

  /// Calls `work` until it succeeds, with a new surface after each loss. Other errors are passed
  /// on, and so is the third loss in a row at one frame. `place` is looked at after each loss.
  Result<> attempt(const Place& place, const std::function<Result<>(Surface&)>& work);

 private:
  Result<> renew(const Error& cause, Place place);
  Result<Surface> awaitSurface() const;

  std::optional<Surface> surface_;
  frame::SurfaceInfo info_;
  Reopen reopen_;
  ResumeOptions options_;
  std::int64_t lostFrame_ = 0;
  int losses_ = 0;
};

/// A PixelStream that outlasts its server: each header and each byte comes once, in order. A frame
/// that was cut is drawn again, and what has been taken of it is passed over, so nothing is
/// buffered.
class ResumingStream {
 public:
  /// `surface` must outlive the stream.
  static Result<ResumingStream> open(RenewableSurface& surface,
                                     std::vector<pixel::ReadRequest> reads,
                                     const frame::Playback& playback,
                                     const ReadOptions& options = {});

  /// As those of PixelStream.
  Result<std::optional<ReadHeader>> next();
  Result<> receive(const PixelStream::Sink& sink);

 private:
  ResumingStream() = default;

  Result<> attempt(const std::function<Result<>(PixelStream&)>& work);
  Result<PixelStream> restart(Surface& surface) const;

  RenewableSurface* surface_ = nullptr;
  std::vector<pixel::ReadRequest> reads_;
  frame::Playback playback_;
  ReadOptions options_;
  std::optional<PixelStream> stream_;
  RenewableSurface::Place place_;
  /// Of this frame's headers, and of the last one's bytes: how many the caller has had.
  std::size_t headersTaken_ = 0;
  std::uint64_t bytesTaken_ = 0;
  bool reading_ = false;
};

}  // namespace readback::client
