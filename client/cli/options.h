#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/surface.h"
#include "readback/pixel/request.h"

// A command line, understood.

namespace readback::cli {

/// What --raw says of a file's bytes.
struct RawLayout {
  pixel::Size size;
  pixel::Encoding encoding;
};

struct SourceOptions {
  /// A file, "-" for standard input, or "@NAME".
  std::string text;
  std::optional<RawLayout> raw;
  std::optional<pixel::Size> size;
  std::vector<pixel::InternalFormat> buffers;
  std::optional<std::int32_t> samples;
};

struct ReadOptions {
  /// All but the format and type, whose defaults depend on the output.
  pixel::ReadRequest request;
  std::optional<pixel::Format> format;
  std::optional<pixel::Type> type;
};

struct Options {
  /// Empty for a private server.
  std::string server;
  SourceOptions source;
  ReadOptions read;
  std::string output;

  std::optional<std::int64_t> frame;
  frame::Playback playback;
  /// The end of a range, which a stream that skips frames reaches before its count.
  std::optional<std::int64_t> lastFrame;

  std::string name;
  bool json = false;
};

}  // namespace readback::cli
