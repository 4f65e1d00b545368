#pragma once

#include <memory>
#include <string>
#include <vector>

#include "../options.h"
#include "../server/child.h"
#include "film_formats.h"
#include "output_file.h"
#include "readback/image/picture.h"

// Films, which the user's ffmpeg encodes. Its libraries may be under the GPL, so it is run and not
// linked.

namespace readback::cli {

struct FilmSpec {
  const FilmFormat* format = nullptr;
  std::string encoder;
  std::optional<int> quality;
  double fps = 60;
  std::int64_t frames = 0;

  /// Asks ffmpeg what it has, and prints warnings about what the film will lack.
  static Result<FilmSpec> choose(const FilmFormat& format, const Options& options);

  /// The kind of picture whose pixels its frames have.
  image::FileKind pictureKind() const;
  /// Prints a warning if frames of this size must be padded.
  Result<> checkSize(pixel::Size size, bool strict) const;
};

/// Takes the rows of frame after frame, and has them encoded into a file.
class Film final : public image::Sink {
 public:
  /// The file is seekable, and outlives this. ffmpeg never learns its name.
  static Result<std::unique_ptr<Film>> start(const FilmSpec& spec, const image::Raster& frames,
                                             const OutputFile& file);

  Result<> write(std::span<const std::byte> bytes) override;
  Result<> seek(std::uint64_t position) override;
  /// Waits until the file is complete.
  Result<> finish();

 private:
  Failure failure() const;

  std::string encoder_;
  Child ffmpeg_;
  Descriptor input_;
};

}  // namespace readback::cli
