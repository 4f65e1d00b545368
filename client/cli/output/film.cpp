#include "film.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <sstream>

#include "../terminal.h"
#include "readback/base/pipe.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"

namespace readback::cli {
namespace {

using namespace std::chrono_literals;
using Words = std::vector<std::string>;

constexpr const char* kFfmpeg = "ffmpeg";
constexpr auto kListTimeout = 60s;
/// For ffmpeg to take more of a frame, or to finish. Some encoders hold dozens of frames back.
constexpr std::chrono::milliseconds kEncodeTimeout = 30min;
constexpr std::size_t kMaxOutputBytes = 1 << 20;

/// Browsers slow down a GIF whose frames last under two hundredths of a second.
constexpr double kMaxGifFps = 50;
/// For one palette, ffmpeg must hold all frames. Beyond this, each frame has its own.
constexpr double kMaxGifBytes = 1 << 30;

void append(Words& words, std::string_view text) {
  std::istringstream stream{std::string(text)};
  for (std::string word; stream >> word;) words.push_back(word);
}

Failure stalled(std::chrono::milliseconds time) {
  return fail(ErrorCode::Timeout, "ffmpeg has not gone on for {} s; check that it works by itself",
              time / 1s);
}

/// All that it prints, up to a limit.
Result<std::string> outputOf(const Child& ffmpeg, std::chrono::milliseconds patience) {
  std::string text;
  while (text.size() < kMaxOutputBytes) {
    const std::optional<std::string> piece = ffmpeg.read(patience);
    if (!piece) return stalled(patience);
    if (piece->empty()) break;
    text += *piece;
  }
  return text;
}

/// The first lines of a log have the cause, and the rest what has followed from it.
std::string causeIn(const std::string& log) {
  Words first;
  std::istringstream lines(log);
  for (std::string line; first.size() < 2 && std::getline(lines, line);) {
    if (!line.empty() && !line.starts_with("Svt[info]")) first.push_back(oneLine(line));
  }
  return fmt::to_string(fmt::join(first, " | "));
}

Result<Words> listEncoders() {
  Child ffmpeg;
  RB_TRY(ffmpeg.start({kFfmpeg, "-hide_banner", "-encoders"}));
  const std::string text = RB_TRY(outputOf(ffmpeg, kListTimeout));
  Words encoders;
  std::istringstream lines(text);
  for (std::string line, kind, name; std::getline(lines, line);) {
    if (std::istringstream(line) >> kind >> name && kind.starts_with('V')) encoders.push_back(name);
  }
  if (!encoders.empty()) return encoders;
  if (text.empty() && ffmpeg.wait() == kCannotExecute) {
    return fail(
        ErrorCode::NotFound,
        "a film needs ffmpeg on the PATH; install it, as with 'sudo apt install ffmpeg', or "
        "write pictures, as in -o out.####.png");
  }
  return fail(ErrorCode::Unavailable, "ffmpeg lists no encoders; mend or reinstall it: {}",
              ffmpeg.logTail());
}

Result<std::string> chooseEncoder(const FilmFormat& format, const Options& options) {
  const std::string name = lowerCase(options.codec);
  std::vector<std::string_view> wanted = name.empty() ? format.encoders : encodersNamed(name);
  const Words there = RB_TRY(listEncoders());
  const auto absent = [&](std::string_view each) { return std::ranges::count(there, each) == 0; };
  if (std::ranges::all_of(wanted, absent)) {
    return fail(ErrorCode::BadInput,
                "this ffmpeg has no encoder {}; give --codec one that 'ffmpeg -encoders' lists",
                name.empty() ? fmt::to_string(fmt::join(wanted, " or ")) : quote(name));
  }
  std::erase_if(wanted, absent);
  for (const std::string_view each : wanted) {
    if (!options.quality || !filmCodecOf(each).qualityFlag.empty()) return std::string(each);
  }
  return fail(ErrorCode::BadInput, "--quality means nothing to {}; leave it out", wanted.front());
}

bool keepsAlpha(const FilmSpec& spec) {
  return spec.format->alpha && !filmCodecOf(spec.encoder).withAlpha.empty();
}

bool needsPadding(const FilmSpec& spec, pixel::Size size) {
  return !filmCodecOf(spec.encoder).oddSides && (size.width % 2 != 0 || size.height % 2 != 0);
}

/// Television's rates, such as 29.97, stand for fractions.
std::string rateOf(double fps) {
  const double whole = std::round(fps * 1.001);
  const bool television = whole >= 24 && whole <= 240 && std::abs(fps - whole / 1.001) < 0.005;
  return television ? fmt::format("{:.0f}/1001", whole * 1000) : fmt::to_string(fps);
}

std::string pixelFormatOf(const image::Raster& frames) {
  constexpr std::array kBytes{"gray", "ya8", "rgb24", "rgba"};
  constexpr std::array kShorts{"gray16", "ya16", "rgb48", "rgba64"};
  const std::size_t index = frames.channels.size() - 1;
  if (frames.scalar == image::Scalar::Uint8) return kBytes.at(index);
  return kShorts.at(index) + std::string(std::endian::native == std::endian::little ? "le" : "be");
}

std::string gifFilters(const FilmSpec& spec, pixel::Size size) {
  const bool onePalette =
      4.0 * size.width * size.height * static_cast<double>(spec.frames) <= kMaxGifBytes;
  // Ordered dithering stays still where the picture does.
  return fmt::format(
      "{}split[a][b];[a]palettegen=stats_mode={}[p];[b][p]paletteuse=dither=bayer:bayer_scale=4:"
      "new={:d}",
      spec.fps > kMaxGifFps ? fmt::format("fps={}:eof_action=pass,", kMaxGifFps) : "",
      onePalette ? "full" : "single", !onePalette);
}

/// The flags that turn the frames into what the encoder takes, and say what their colours are.
std::string conversionOf(const FilmSpec& spec, const image::Raster& frames) {
  const FilmCodec& codec = filmCodecOf(spec.encoder);
  const bool alpha = keepsAlpha(spec) && frames.channels.size() % 2 == 0;
  std::string_view format = alpha ? codec.deepWithAlpha : codec.deepOpaque;
  if (format.empty() || frames.scalar == image::Scalar::Uint8)
    format = alpha ? codec.withAlpha : codec.opaque;
  if (format == "pal8") return "-vf " + gifFilters(spec, frames.size);

  std::string filters;
  if (const auto [width, height] = frames.size; needsPadding(spec, frames.size)) {
    filters = fmt::format("pad={}:{},fillborders=right={}:bottom={}:mode=smear,", width + width % 2,
                          height + height % 2, width % 2, height % 2);
  }
  // Left to itself, ffmpeg converts by BT.601 and tags nothing, while players assume BT.709. Some
  // encoders take the tags from the frames.
  const bool yuv = (format.starts_with("yuv") || format == "nv12") && !codec.bt601;
  if (yuv)
    filters +=
        "scale=out_color_matrix=bt709:out_range=tv:flags=bicubic+accurate_rnd+full_chroma_inp,";
  filters += fmt::format("format={},setparams=color_primaries=bt709:color_trc=bt709", format);
  if (yuv) filters += ":colorspace=bt709:range=tv";
  if (spec.encoder.ends_with("_vaapi")) filters += ",hwupload";
  return fmt::format("-vf {} -color_primaries bt709 -color_trc bt709 {}", filters,
                     yuv ? "-colorspace bt709 -color_range tv" : "");
}

Words commandFor(const FilmSpec& spec, const image::Raster& frames) {
  const FilmCodec& codec = filmCodecOf(spec.encoder);
  const int quality = codec.worst + (codec.best - codec.worst) *
                                        spec.quality.value_or(image::FileOptions().quality) / 100;
  Words words{kFfmpeg};
  append(words, "-hide_banner -loglevel error -xerror -y");
  if (spec.encoder.ends_with("_vaapi"))
    append(words, "-init_hw_device vaapi=gpu -filter_hw_device gpu");
  append(
      words,
      fmt::format("-f rawvideo -pixel_format {} -video_size {}x{} -framerate {} -i pipe:0",
                  pixelFormatOf(frames), frames.size.width, frames.size.height, rateOf(spec.fps)));
  append(words, conversionOf(spec, frames));
  words.insert(words.end(), {"-c:v", spec.encoder});
  append(words, fmt::format(fmt::runtime(codec.flags), quality));
  // Version 3 cuts a frame into slices, and ffmpeg silently writes black if they are too small.
  if (spec.encoder == "ffv1" && std::min(frames.size.width, frames.size.height) < 3)
    append(words, "-level 1");
  if (!codec.qualityFlag.empty()) append(words, fmt::format("{} {}", codec.qualityFlag, quality));
  append(words, fmt::format("-f {} {} file:/proc/self/fd/{}", spec.format->muxer,
                            spec.format->flags, Child::kFileDescriptor));
  return words;
}

}  // namespace

Result<FilmSpec> FilmSpec::choose(const FilmFormat& format, const Options& options) {
  FilmSpec spec{&format, RB_TRY(chooseEncoder(format, options)), options.quality,
                options.playback.fps, *options.playback.count};
  const auto& background = options.source.scene.background;
  Words warnings;
  if (background && background->back() < 1 && !keepsAlpha(spec)) {
    warnings.push_back(fmt::format(
        "{} in {} has no alpha, so the background is over black; write a .webm, .mov or .mkv "
        "without --codec",
        spec.encoder, format.extension));
  }
  if (spec.encoder == "gif" && spec.fps > kMaxGifFps) {
    warnings.push_back(fmt::format(
        "a GIF shows at most {0} frames a second, so some are left out; add --fps {0}, or less",
        kMaxGifFps));
  }
  RB_TRY(warn(warnings, options.strict));
  return spec;
}

image::FileKind FilmSpec::pictureKind() const {
  return keepsAlpha(*this) ? image::FileKind::Png : image::FileKind::Jpeg;
}

Result<> FilmSpec::checkSize(pixel::Size size, bool strict) const {
  if (!needsPadding(*this, size)) return {};
  return warn({fmt::format("{} needs even sides, so the last row or column of {}x{} is repeated; "
                           "give an even size, or write a .webm",
                           encoder, size.width, size.height)},
              strict);
}

Result<std::unique_ptr<Film>> Film::start(const FilmSpec& spec, const image::Raster& frames,
                                          const OutputFile& file) {
  auto [readEnd, writeEnd] = RB_TRY(Pipe::create());
  auto film = std::make_unique<Film>();
  film->encoder_ = spec.encoder;
  film->input_ = std::move(writeEnd);
  ::fcntl(film->input_.get(), F_SETFL, O_NONBLOCK);
  ::fcntl(film->input_.get(), F_SETPIPE_SZ, 1 << 20);
  std::signal(SIGCHLD, SIG_DFL);  // If it is ignored, nobody is told how a child has ended.
  RB_TRY(film->ffmpeg_.start(commandFor(spec, frames),
                             {.input = readEnd.get(), .file = file.descriptor(), .stop = SIGKILL}));
  return film;
}

Result<> Film::write(std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(input_.get(), bytes.data(), bytes.size());
    if (count < 0 && errno == EPIPE) return failure();
    if (count < 0 && errno != EAGAIN && errno != EINTR) return systemFailure("write to ffmpeg");
    bytes = bytes.subspan(std::max<ssize_t>(count, 0));
    pollfd room{input_.get(), POLLOUT};
    if (count < 0 && ::poll(&room, 1, kEncodeTimeout.count()) == 0) return stalled(kEncodeTimeout);
  }
  return {};
}

Result<> Film::seek(std::uint64_t /*position*/) {
  return fail(ErrorCode::Unavailable, "a film cannot go back");
}

Result<> Film::finish() {
  input_ = Descriptor();
  RB_TRY(outputOf(ffmpeg_, kEncodeTimeout));
  // Some versions exit with 0 although the disk is full, but all say so. Some encoders just chat.
  if (ffmpeg_.wait() != 0 || ffmpeg_.logTail().find("Error ") != std::string::npos)
    return failure();
  return {};
}

Failure Film::failure() const {
  const int status = ffmpeg_.wait();
  const std::string cause =
      status < 0 ? ::strsignal(-status) : causeIn(ffmpeg_.endOfLog(kMaxOutputBytes));
  return fail(ErrorCode::BadInput,
              "ffmpeg could not write the film with {}; check the disk, or try another --codec: {}",
              encoder_, cause.empty() ? fmt::format("it stopped with code {}", status) : cause);
}

}  // namespace readback::cli
