#include "film_formats.h"

#include <algorithm>
#include <array>
#include <filesystem>

#include "readback/base/text.h"

namespace readback::cli {
namespace {

const std::vector<std::string_view> kH264Encoders{"libx264", "libopenh264"};

const std::array<FilmFormat, 5> kFilmFormats{{
    // With its index at the start, a film plays while it is being downloaded.
    {".mp4", "mp4", "-movflags +faststart+write_colr", kH264Encoders, false},
    {".webm", "webm", "", {"libvpx-vp9", "libvpx"}},
    {".mov", "mov", "-movflags +faststart+write_colr", {"prores_ks"}},
    {".mkv", "matroska", "", {"ffv1", "libvpx-vp9", "libx264"}},
    {".gif", "gif", "", {"gif"}},
}};

constexpr std::array kFilmCodecs{
    FilmCodec{.encoders = "libx264", .qualityFlag = "-crf", .best = 15},
    // Apple's players take HEVC only under this tag.
    FilmCodec{.encoders = "libx265",
              .deepOpaque = "yuv420p10le",
              .flags = "-tag:v hvc1 -x265-params log-level=error",
              .qualityFlag = "-crf",
              .best = 15},
    FilmCodec{.encoders = "libopenh264", .flags = "-b:v 100M -qmin {0}", .qualityFlag = "-qmax"},
    FilmCodec{.encoders = "libvpx-vp9",
              .withAlpha = "yuva420p",
              .flags = "-b:v 0 -row-mt 1 -cpu-used 4",
              .qualityFlag = "-crf",
              .worst = 63,
              .oddSides = true},
    // For VP8, the rate is only a ceiling.
    FilmCodec{.encoders = "libvpx",
              .withAlpha = "yuva420p",
              .flags = "-b:v 200M -auto-alt-ref 0",
              .qualityFlag = "-crf",
              .worst = 63,
              .best = 4,
              .oddSides = true,
              .bt601 = true},
    FilmCodec{
        .encoders = "libsvtav1", .deepOpaque = "yuv420p10le", .qualityFlag = "-crf", .worst = 63},
    FilmCodec{.encoders = "libaom-av1",
              .deepOpaque = "yuv420p10le",
              .flags = "-b:v 0 -row-mt 1 -cpu-used 6",
              .qualityFlag = "-crf",
              .worst = 63},
    FilmCodec{"prores_ks", "yuv444p10le", "yuva444p10le", "yuv444p10le", "yuva444p10le",
              "-profile:v 4444", "-q:v", 32, 2, true},
    FilmCodec{.encoders = "ffv1",
              .opaque = "bgr0",
              .withAlpha = "bgra",
              .deepOpaque = "gbrp16le",
              .deepWithAlpha = "gbrap16le",
              .flags = "-level 3",
              .oddSides = true},
    FilmCodec{.encoders = "qtrle", .opaque = "rgb24", .withAlpha = "argb", .oddSides = true},
    FilmCodec{"png", "rgb24", "rgba", "rgb48be", "rgba64be", "", "", 0, 0, true},
    FilmCodec{.encoders = "gif", .opaque = "pal8", .withAlpha = "pal8", .oddSides = true},
    FilmCodec{.encoders = "mjpeg",
              .opaque = "yuvj444p",
              .qualityFlag = "-q:v",
              .worst = 31,
              .best = 1,
              .oddSides = true,
              .bt601 = true},
    FilmCodec{.encoders = "mpeg4", .qualityFlag = "-q:v", .worst = 31, .best = 1},
    FilmCodec{.encoders = "_nvenc", .flags = "-rc vbr -b:v 0", .qualityFlag = "-cq", .best = 15},
    FilmCodec{.encoders = "_qsv", .opaque = "nv12", .qualityFlag = "-global_quality"},
    FilmCodec{.encoders = "_vaapi", .opaque = "nv12", .qualityFlag = "-global_quality"},
};
constexpr FilmCodec kOtherCodec;

}  // namespace

const FilmFormat* filmFormatOf(const std::string& path) {
  const std::string extension = lowerCase(std::filesystem::path(path).extension().string());
  const auto* found = std::ranges::find(kFilmFormats, extension, &FilmFormat::extension);
  return found == kFilmFormats.end() ? nullptr : found;
}

std::string listFilmExtensions() {
  std::vector<std::string> extensions(kFilmFormats.size());
  std::ranges::transform(kFilmFormats, extensions.begin(), &FilmFormat::extension);
  return joinWithOr(extensions);
}

const FilmCodec& filmCodecOf(std::string_view encoder) {
  const auto* found = std::ranges::find_if(kFilmCodecs, [&](const FilmCodec& each) {
    return each.encoders.starts_with('_') ? encoder.ends_with(each.encoders)
                                          : encoder == each.encoders;
  });
  return found == kFilmCodecs.end() ? kOtherCodec : *found;
}

std::vector<std::string_view> encodersNamed(std::string_view name) {
  if (name == "h264") return kH264Encoders;
  if (name == "h265" || name == "hevc") return {"libx265"};
  if (name == "vp8") return {"libvpx"};
  if (name == "vp9") return {"libvpx-vp9"};
  if (name == "av1") return {"libsvtav1", "libaom-av1"};
  if (name == "prores") return {"prores_ks"};
  return {name};
}

}  // namespace readback::cli
