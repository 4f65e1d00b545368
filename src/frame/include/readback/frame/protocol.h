#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/clear.h"
#include "readback/frame/content.h"
#include "readback/frame/device.h"
#include "readback/frame/frame.h"
#include "readback/frame/surface.h"

// What the server and a producer of frames say to each other. The server sends commands, and gets
// one reply to each, in order. Bulk data never travels in a message: a command that needs some
// comes with the descriptor of a MemoryFile.

namespace readback::frame {

/// A worker finds its end of the socket here.
inline constexpr int kWorkerDescriptor = 3;
/// A worker's only argument, if it has one.
inline constexpr std::string_view kNoSandboxFlag = "--no-sandbox";

namespace command {

/// Creates the context. The reply has `driver`.
struct Start {
  std::string device;
  std::int32_t ringDepth = 2;
  /// The best mode to use, if the driver has it.
  TransferMode transfer = TransferMode::Pinned;
  bool requireGpu = false;
  /// A folder for the driver's temporary files, which lasts until the reply. It may be empty.
  std::string scratch;
  /// The name of a shader cache that only its owner's workers use; empty for the usual one.
  std::string shaderCache;
};

/// Comes with a file for the next Open, SetContent or UpdateResources.
struct AddFile {
  std::string name;
};

/// Creates the framebuffer, in place of any before it. The reply has `layout`.
struct Open {
  SurfaceSpec spec;
  std::optional<ContentSpec> content;
  /// The most that the framebuffer may have.
  std::uint64_t maxBytes = 0;
  std::int64_t maxPixels = 0;
  /// Whether to keep what is decoded and compiled, for the next Open of much the same content.
  bool caches = false;
  /// Whether the surface goes on: it keeps a client's resources, its frame, and without new content
  /// its old.
  bool alters = false;
};

struct SetContent {
  ContentSpec content;
};

/// Comes with the pixels.
struct Upload {
  pixel::Attachment attachment = pixel::Attachment::Color0;
  pixel::Rect rect;
  pixel::Encoding encoding;
};

struct Render {
  FrameTime time;
};

struct Swap {};

struct UpdateResources {
  ResourceUpdate update;
};

/// The reply has `labels`.
struct ListLabels {};

/// The reply has `model`.
struct DescribeModel {};

/// The reply has `cameras`.
struct DescribeCameras {
  std::vector<FrameTime> frames;
};

/// Fills a buffer with a frame, which is drawn first if `time` is given. A buffer's memory comes
/// with the first Transfer that names it. The reply is sent when the pixels are in it.
struct Transfer {
  std::optional<FrameTime> time;
  std::uint64_t buffer = 0;
  Planes planes;
};

struct DropBuffer {
  std::uint64_t buffer = 0;
};

/// For a captured program's window only: see capture.h.
struct Hold {
  std::optional<std::int64_t> frame;
  /// How many of the window's layouts the server has seen.
  std::uint64_t layouts = 0;
};

/// Likewise.
struct PublishFramebuffer {
  std::uint32_t number = 0;
};

}  // namespace command

using Command =
    std::variant<command::Start, command::AddFile, command::Open, command::SetContent,
                 command::Upload, Clear, command::Render, command::Swap, command::UpdateResources,
                 DrawList, command::ListLabels, command::Transfer, command::DropBuffer,
                 command::Hold, command::DescribeModel, command::PublishFramebuffer,
                 command::DescribeCameras>;

struct Driver {
  DeviceInfo device;
  TransferMode transfer = TransferMode::Copy;
  /// The indices of the other GPUs that are worth trying, each GPU once.
  std::vector<std::string> gpus;
  /// Whether the worker is kept from all files but the drivers'.
  bool confined = false;
  DeviceChoice choice;
};

struct Reply {
  std::optional<Error> error;
  /// The frame that the surface showed once the command had run.
  std::int64_t frame = 0;
  std::optional<Driver> driver;
  std::optional<pixel::FramebufferLayout> layout;
  std::vector<std::string> labels;
  /// From a captured program's window: the buffer of the Transfer that this answers.
  std::optional<std::uint64_t> buffer;
  /// Whether the content's frames differ from each other.
  bool animated = false;
  /// What the command took to draw, and to move the pixels.
  std::optional<double> renderSeconds;
  std::optional<double> transferSeconds;
  /// All that the surface has, after a command that may have changed them.
  std::optional<std::vector<std::string>> warnings;
  /// With a layout, or with new content.
  ColorTraits colorTraits;
  std::optional<ModelInfo> model;
  /// Whether each of the content's frames needs the one before it.
  bool feedback = false;
  /// Such an earlier frame is finished. The command's own reply is still to come.
  bool progress = false;
  std::optional<std::vector<ProgramFramebuffer>> framebuffers;
  std::vector<Camera> cameras;
};

std::vector<std::byte> encode(const Command& command);
std::vector<std::byte> encode(const Reply& reply);

/// Safe on any bytes. It checks their form, not the meaning of the values.
Result<Command> decodeCommand(std::span<const std::byte> bytes);
Result<Reply> decodeReply(std::span<const std::byte> bytes);

}  // namespace readback::frame
