#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compare/flags.h"
#include "readback/client/credentials.h"
#include "readback/frame/capture.h"
#include "readback/frame/draw.h"
#include "readback/frame/surface.h"
#include "readback/frame/transport.h"
#include "readback/output/parameters.h"

// The parsed command line.

namespace readback::cli {

/// What --raw says of a file's bytes.
using frame::RawLayout;
using output::ReadOptions;

/// An image file for one of a shader's samplers.
struct TextureFile {
  std::string name;
  std::string path;
};

struct SourceOptions {
  /// A file, "-" for standard input, or "@NAME".
  std::string text;
  std::optional<RawLayout> raw;
  std::optional<pixel::Size> size;
  std::vector<pixel::InternalFormat> buffers;
  /// --buffer NONE
  bool noBuffers = false;
  std::optional<std::int32_t> samples;
  std::optional<pixel::FramebufferKind> kind;
  bool doubleBuffered = false;
  bool stereo = false;
  bool allowOutsideFiles = false;
  /// The number or label of one of a captured program's; empty for its window.
  std::string framebuffer;
  /// Its passes are also those that are read.
  frame::SceneOptions scene;
  frame::Camera camera;
  std::vector<frame::Uniform> uniforms;
  std::vector<TextureFile> channels;

  bool namesSurface() const { return text.starts_with('@'); }
};

struct RunOptions {
  /// The program and its arguments.
  std::vector<std::string> command;
  std::int32_t window = 1;
  /// Frames per second.
  std::optional<double> fixedClock;
  /// Those of a film.
  std::optional<double> fps;
  /// In seconds.
  std::optional<double> timeout;
  /// Whether any flag speaks of frames to take.
  bool takesFrames = false;
  bool allowInput = false;
  frame::FrameAt frameAt = frame::FrameAt::Showing;
  /// --frame last
  bool last = false;
  /// In seconds.
  std::optional<double> settle;
  bool listFramebuffers = false;
  bool keepFrames = false;
  bool fastReads = false;

  /// Whether the frame to take is known only once the program has ended or settled.
  bool takesLast() const { return last || settle; }
};

/// One of the commands that share a range of frames.
struct Shard {
  std::int64_t index = 0;
  std::int64_t count = 1;
};

struct Options {
  /// Empty for a private server.
  std::string server;
  /// A private server needs none, and is given none.
  client::Credentials credentials;
  SourceOptions source;
  ReadOptions read;
  frame::Transport transport{.sharedMemory = true};
  /// Takes the frames that the viewers of an @NAME see.
  bool viewing = false;
  CompareOptions compare;
  /// Empty if only statistics are wanted.
  std::string output;
  /// Empty for a standard stream.
  std::string statistics;
  /// Empty for a file beside the label pass.
  std::string labels;
  std::optional<int> quality;
  /// A film's; empty for its format's default.
  std::string codec;
  std::optional<image::Effort> effort;
  std::optional<pixel::Size> tile;

  std::optional<std::int64_t> frame;
  bool swap = false;
  /// Makes any warning an error.
  bool strict = false;
  frame::Playback playback;
  /// The end of a range, which a stream that skips frames reaches before its count.
  std::optional<std::int64_t> lastFrame;
  std::optional<Shard> shard;
  /// Whether a shard takes a block of frames, and not every Nth.
  bool shardsAreBlocks = false;
  /// --cameras, and once that is read, the camera of each frame.
  std::string camerasFile;
  std::shared_ptr<const std::vector<frame::Camera>> cameras;
  /// --write-cameras
  std::string writtenCameras;
  bool resume = false;
  /// For how many seconds a stream tries to get its server back.
  std::optional<double> reconnect;

  std::string name;
  /// The buffer that `formats` tells of.
  std::optional<pixel::InternalFormat> buffer;
  bool json = false;
  RunOptions run;
  /// Where the private server of `view` listens; empty for a free port.
  std::string http;
  /// Lets that be an address that other machines can reach.
  bool insecure = false;
  /// For how many seconds the link of `view` works without a token.
  std::optional<double> expires;
  /// A private server's --transfer; empty for its own choice.
  std::string transfer;
  /// Makes `doctor` compare the driver's pixels too.
  bool check = false;
};

}  // namespace readback::cli
