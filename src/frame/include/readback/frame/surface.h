#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/frame/content.h"
#include "readback/frame/device.h"
#include "readback/pixel/footprint.h"
#include "readback/pixel/framebuffer.h"
#include "readback/pixel/transfer.h"

namespace readback::frame {

/// A framebuffer object of a captured program.
struct ProgramFramebuffer {
  /// Its name in OpenGL.
  std::uint32_t number = 0;
  /// From glObjectLabel; it may be empty.
  std::string label;
  pixel::FramebufferLayout layout;

  bool operator==(const ProgramFramebuffer&) const = default;
};

/// Between a captured program's surface and the number of one of its framebuffers, as in "demo:3".
inline constexpr char kFramebufferSeparator = ':';

/// The framebuffer with that number, or else the first with that label. The error names the others.
Result<ProgramFramebuffer> findFramebuffer(std::span<const ProgramFramebuffer> framebuffers,
                                           std::string_view numberOrLabel);

/// The end of a message, such as "choose 1, 2 or 5 'scene'".
std::string describeChoices(std::span<const ProgramFramebuffer> framebuffers);

/// What a server tells of a surface.
struct SurfaceInfo {
  /// The client's choice, or one that the server made up for a surface that ends with its client.
  std::string name;
  bool named = false;
  pixel::FramebufferLayout layout;
  std::optional<ContentSpec> content;
  /// The frame of the content that was drawn last.
  std::int64_t frame = 0;
  /// Why the surface can no longer be used; empty while it can.
  std::string failure;
  DeviceInfo device;
  /// The captured program that draws it; empty if a worker does.
  std::string program;
  /// What was ignored, replaced or guessed in its content and draws, each with the fix.
  std::vector<std::string> warnings;
  ColorTraits colorTraits;
  /// Those of a captured program. Each can be read as the surface NAME:NUMBER.
  std::vector<ProgramFramebuffer> framebuffers;
  /// Whether its server knows Camera, NodeChange and Playback::frames. An older one ignores them.
  bool knowsCameras = true;

  /// What each colour attachment holds. Empty unless the content is a model.
  std::vector<Pass> passes() const {
    if (!content || content->kind != ContentKind::Model) return {};
    return content->scene.passes.empty() ? std::vector{Pass::Color} : content->scene.passes;
  }
};

/// Where uploaded pixels go, and how they are encoded. They are tightly packed, bottom row first.
struct UploadTarget {
  /// By default, the whole surface.
  std::optional<pixel::Rect> rect;
  pixel::Encoding encoding;
  /// For colour. By default, the buffer that is drawn to.
  std::optional<pixel::ReadBuffer> buffer;
};

enum class Delivery : std::uint8_t {
  EveryFrame,   ///< Rendering waits for the reader.
  LatestFrame,  ///< Frames follow the clock, and those that the reader has no time for are skipped.
};

/// Which frames a stream delivers.
struct Playback {
  /// A captured program cannot go back, so for one of those 0 means its next frame.
  std::int64_t first = 0;
  /// How many frames to deliver. By default the stream goes on until it is cancelled.
  std::optional<std::int64_t> count;
  double fps = 60;
  Delivery delivery = Delivery::EveryFrame;
  std::optional<Tile> tile;
  /// For every frame, as in FrameTime.
  Camera camera;
  std::vector<NodeChange> nodes;
  /// The frames to deliver in this order, in place of all the above.
  std::vector<FrameTime> frames;

  /// The frame that is due after so many.
  FrameTime at(std::int64_t position) const {
    return frames.empty() ? FrameTime{first + position, fps, tile, {}, camera, nodes}
                          : frames.at(position);
  }
  /// Empty if it goes on until it is cancelled.
  std::optional<std::int64_t> length() const { return frames.empty() ? count : std::ssize(frames); }
};

/// What precedes the bytes of a read.
struct ReadHeader {
  std::int64_t frame = 0;
  /// Frames that a latest-frame stream left out just before this one.
  std::int64_t skipped = 0;
  /// Which of the request's reads this is.
  std::uint32_t index = 0;
  /// The width and height of the packed image.
  pixel::Size size;
  pixel::Footprint footprint;
  pixel::Statistics statistics;
};

}  // namespace readback::frame
