#include "values.h"

#include <array>

#include "readback/base/text.h"
#include "readback/encoding/codecs.h"
#include "readback/output/json.h"
#include "readback/pixel/names.h"
#include "readback/pixel/settings.h"

namespace readback::cli {
namespace {

using output::kMaxFrame;
using output::parseFrame;

constexpr std::int64_t kMaxSeconds = 1'000'000'000;

Result<std::size_t> indexAmong(const std::vector<std::string>& names, std::string_view text) {
  if (const auto index = findName("", text, names)) return *index;
  return fail(ErrorCode::BadInput, "{} is not {}", quote(text), joinWithOr(names));
}

}  // namespace

Result<std::int32_t> parseSamples(std::string_view text) {
  if (const auto value = numberIn<std::int32_t>(text); value && *value >= 0) return *value;
  return fail(ErrorCode::BadInput, "'{}' is not a number of samples, such as 0 or 4", text);
}

Result<double> parseSeconds(std::string_view text) {
  if (const auto value = numberIn<double>(text); value && *value > 0 && *value <= kMaxSeconds)
    return *value;
  return fail(ErrorCode::BadInput, "'{}' is not a number of seconds above 0 and up to {}", text,
              kMaxSeconds);
}

Result<double> parseSecondsOrZero(std::string_view text) {
  if (const auto value = numberIn<double>(text); value && *value >= 0 && *value <= kMaxSeconds)
    return *value;
  return fail(ErrorCode::BadInput, "'{}' is not a number of seconds from 0 to {}", text,
              kMaxSeconds);
}

Result<std::int32_t> parseWindow(std::string_view text) {
  if (const auto value = numberIn<std::int32_t>(text); value && *value >= 1) return *value;
  return fail(ErrorCode::BadInput, "'{}' is not a window's number; the first is 1", text);
}

Result<frame::FrameAt> parseFrameAt(std::string_view text) {
  using enum frame::FrameAt;
  return std::array{Swap, Read, Flush}.at(RB_TRY(indexAmong({"swap", "read", "flush"}, text)));
}

Result<bool> parseShardBy(std::string_view text) {
  return RB_TRY(indexAmong({"frame", "block"}, text)) == 1;
}

Result<> applyProgramFrame(Options& options, std::string_view text) {
  options.run.last = lowerCase(text) == "last";
  options.frame.reset();
  if (options.run.last) return {};
  const Result<std::int64_t> number = parseFrame(text);
  if (!number) return fail(ErrorCode::BadInput, "{}; or say last", number.error().message);
  options.frame = *number;
  return {};
}

Result<pixel::FramebufferKind> parseKind(std::string_view text) {
  constexpr std::array kKinds{pixel::FramebufferKind::Window, pixel::FramebufferKind::Object};
  const std::array names{output::nameOf(kKinds[0]), output::nameOf(kKinds[1])};
  if (const auto index = findName("kind", text, names)) return kKinds.at(*index);
  return fail(ErrorCode::BadInput, "'{}' is neither {} nor {}", text, names[0], names[1]);
}

Result<> applyBuffer(SourceOptions& source, std::string_view text) {
  if (pixel::parse<pixel::ReadBuffer>(text) == pixel::ReadBuffer::NONE) {
    source.noBuffers = true;
  } else {
    source.buffers.push_back(RB_TRY(pixel::parse<pixel::InternalFormat>(text)));
  }
  if (!source.noBuffers || source.buffers.empty()) return {};
  return fail(ErrorCode::BadInput, "NONE means no buffer at all; give it alone");
}

Result<RawLayout> parseRaw(std::string_view text) {
  const std::size_t first = text.find(':');
  const std::size_t last = text.rfind(':');
  if (first == last) {
    return fail(ErrorCode::BadInput,
                "'{}' is not WxH:FORMAT:TYPE, such as 640x480:RGBA:UNSIGNED_BYTE", text);
  }
  const pixel::Size size = RB_TRY(pixel::parseSize(text.substr(0, first)));
  const auto format = RB_TRY(pixel::parse<pixel::Format>(text.substr(first + 1, last - first - 1)));
  return RawLayout{size, {format, RB_TRY(pixel::parse<pixel::Type>(text.substr(last + 1)))}};
}

Result<> applyCompression(frame::Transport& transport, std::string_view text) {
  const std::size_t colon = text.find(':');
  for (const encoding::Codec* codec : encoding::kCodecs) {
    if (codec->name != (codec->lossy() ? text.substr(0, colon) : text)) continue;
    if (colon != text.npos)
      transport.jpegQuality = RB_TRY(output::parseQuality(text.substr(colon + 1)));
    transport.compression = codec->value;
    return {};
  }
  return fail(ErrorCode::BadInput, "{:?} is not {}", text, encoding::listNames());
}

Result<> applyFrames(Options& options, std::string_view text) {
  const std::size_t dash = text.find('-');
  const bool range = dash != std::string_view::npos;
  const Result<std::int64_t> first = range ? parseFrame(text.substr(0, dash)) : 0;
  const Result<std::int64_t> end = parseFrame(range ? text.substr(dash + 1) : text);
  const std::int64_t count = first && end ? *end - *first + (range ? 1 : 0) : 0;
  if (count < 1) {
    return fail(ErrorCode::BadInput,
                "'{}' is neither a count from 1 to {} nor a rising range such as 100-199", text,
                kMaxFrame);
  }
  options.playback.first = *first;
  options.playback.count = count;
  options.lastFrame = range ? std::optional(*end) : std::nullopt;
  return {};
}

}  // namespace readback::cli
