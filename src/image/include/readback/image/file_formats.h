#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "readback/base/result.h"
#include "readback/pixel/image.h"

// The table of picture formats. Extensions, help, HTTP routes, messages and the choice of what to
// read all follow from it. Each format's record is in its own file under formats/.

namespace readback::image {

enum class FileKind : std::uint8_t { Png, Jpeg, Exr, Npy, Webp, Tiff, Hdr };

struct FileFormat;
extern const FileFormat kPngFormat, kJpegFormat, kExrFormat, kNpyFormat, kRawFormat, kWebpFormat,
    kTiffFormat, kHdrFormat;
inline constexpr std::array kFileFormats{&kPngFormat, &kJpegFormat, &kExrFormat,  &kNpyFormat,
                                         &kRawFormat, &kWebpFormat, &kTiffFormat, &kHdrFormat};

class Encoder;
class Sink;
struct DecodeOptions;
struct Raster;

struct FileFormat {
  enum class Storage : std::uint8_t {
    Display,  ///< sRGB from 0 to 1 with straight alpha, as a screen takes it.
    Linear,   ///< Floats and integers in named channels, with premultiplied alpha; several layers.
    Array,    ///< The pixels as they were read, top row first.
    Bytes,    ///< The read's exact bytes, with its padding. It needs no encoder.
  };

  /// Empty for raw bytes.
  std::optional<FileKind> kind;
  std::string_view name;
  /// In lower case. Messages name the first.
  std::array<std::string_view, 2> extensions;
  std::string_view mediaType = "application/octet-stream";
  Storage storage = Storage::Display;
  /// Whether it can keep 16 bits of a component, and not only 8.
  bool deep = true;
  bool alpha = true;
  /// Whether it takes a quality.
  bool lossy = false;
  /// Whether it takes an Effort.
  bool deflated = false;
  /// Whether the encoder goes back in the file, which a pipe does not allow.
  bool seeks = false;
  std::int32_t minSide = 1;
  /// An encoder holds a band of rows of this length. Common PNG readers stop here too.
  std::int32_t maxSide = 1'000'000;
  Result<std::unique_ptr<Encoder>> (*createEncoder)(const Raster& raster, Sink& sink) = nullptr;
  /// A format that can be read has these two: the ways in which its files begin, and its decoder.
  std::array<std::string_view, 2> signatures;
  Result<pixel::Image> (*decode)(std::span<const std::byte> file, DecodeOptions options) = nullptr;

  bool writable() const { return createEncoder != nullptr || storage == Storage::Bytes; }
  bool displayed() const { return storage == Storage::Display && writable(); }
  bool linear() const { return storage == Storage::Linear; }
  bool array() const { return storage == Storage::Array; }
  /// Whether it keeps any float or integer exact, in rows that a program can load.
  bool numeric() const { return linear() || array(); }
};

const FileFormat& formatOf(std::optional<FileKind> kind);

/// Chooses formats, as `&FileFormat::lossy` does. An empty one chooses all that can be written.
using FormatFilter = std::function<bool(const FileFormat&)>;

/// By an extension such as ".png", in any letter case. Null if there is none.
const FileFormat* findFormat(std::string_view extension, const FormatFilter& filter = {});

/// For messages: ".png, .jpg or .exr", each after `stem`.
std::string listExtensions(const FormatFilter& filter = {}, std::string_view stem = {});
/// "PNG, JPEG or EXR"
std::string listNames(const FormatFilter& filter);

}  // namespace readback::image
