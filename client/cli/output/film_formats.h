#pragma once

#include <string>
#include <string_view>
#include <vector>

// The kinds of film, and how ffmpeg's encoders are asked for a quality, alpha and more than 8 bits.

namespace readback::cli {

struct FilmFormat {
  std::string_view extension;
  /// ffmpeg's name for it, and its flags.
  std::string_view muxer;
  std::string_view flags;
  /// Without --codec, the first of these that ffmpeg has, and that takes --quality if that is
  /// given.
  std::vector<std::string_view> encoders;
  /// Whether players show its alpha.
  bool alpha = true;
};

/// By a path's extension, in any letter case. Null if it is not a film.
const FilmFormat* filmFormatOf(const std::string& path);
/// For messages: ".mp4, .webm, .mov, .mkv or .gif".
std::string listFilmExtensions();

struct FilmCodec {
  /// ffmpeg's names of the encoders that it is for. One that begins with "_" is an ending.
  std::string_view encoders;
  /// ffmpeg's pixel formats without alpha and with it, and the same for 16-bit pixels. Empty for
  /// what it does not have.
  std::string_view opaque = "yuv420p";
  std::string_view withAlpha;
  std::string_view deepOpaque;
  std::string_view deepWithAlpha;
  std::string_view flags;
  /// The flag for a quality, and its values for 0 and 100. Empty if it takes none.
  std::string_view qualityFlag;
  int worst = 51;
  int best = 18;
  /// Whether it can have sides that are odd.
  bool oddSides = false;
  /// Whether its standard fixes the colours as BT.601.
  bool bt601 = false;
};

/// An encoder that is not in the table gets 8-bit 4:2:0, and its own default quality.
const FilmCodec& filmCodecOf(std::string_view encoder);

/// The encoders that --codec may mean, the best first. A codec's name, such as h264, means several.
std::vector<std::string_view> encodersNamed(std::string_view name);

}  // namespace readback::cli
