#include "scene_flags.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "readback/base/text.h"

namespace readback::cli {
namespace {

using frame::SceneOptions;
using Color = std::array<double, 4>;

constexpr int kShadertoyChannels = 4;

bool isWord(std::string_view text, std::string_view word) { return lowerCase(text) == word; }

template <auto Member>
Result<> applyText(SourceOptions& source, std::string_view text) {
  source.scene.*Member = RB_TRY(output::parseName(text));
  return {};
}

/// `kNames` are those of the values from 0 on.
template <auto Member, class Value, const auto& kNames>
Result<> applyChoice(SourceOptions& source, std::string_view text) {
  const auto found = std::ranges::find(kNames, lowerCase(text));
  if (found == kNames.end())
    return fail(ErrorCode::BadInput, "{} is not {}", quote(text), fmt::join(kNames, " or "));
  source.scene.*Member = static_cast<Value>(found - kNames.begin());
  return {};
}

constexpr std::array<std::string_view, 2> kAxes{"y", "z"};
constexpr std::array<std::string_view, 3> kLightings{"plain", "studio", "flat"};
constexpr std::array<std::string_view, 2> kToneMaps{"none", "neutral"};
constexpr std::array<std::string_view, 2> kSwitch{"off", "on"};

Result<> applyOnce(SourceOptions& source, std::string_view /*text*/) {
  source.scene.once = true;
  return {};
}

Result<> applyUpAxis(SourceOptions& source, std::string_view text) {
  if (text.find(',') == text.npos)
    return applyChoice<&SceneOptions::up, frame::UpAxis, kAxes>(source, text);
  return fail(ErrorCode::BadInput, "{} is not y or z; give a direction to --up-vector",
              quote(text));
}

/// The server validates the values.
template <auto Member>
Result<> applyNumber(SourceOptions& source, std::string_view text) {
  source.scene.*Member = RB_TRY(output::parseFinite(text));
  return {};
}

std::optional<Color> hexColor(std::string_view digits) {
  std::uint32_t word = 0;
  const char* end = digits.data() + digits.size();
  if (digits.size() != 6 && digits.size() != 8) return std::nullopt;
  if (std::from_chars(digits.data(), end, word, 16).ptr != end) return std::nullopt;
  if (digits.size() == 6) word = word << 8 | 0xFF;
  const auto byte = [word](int shift) { return (word >> shift & 0xFF) / 255.0; };
  return Color{byte(24), byte(16), byte(8), byte(0)};
}

std::optional<Color> colorIn(std::string_view text) {
  if (isWord(text, "transparent")) return Color{0, 0, 0, 0};
  if (isWord(text, "black")) return Color{0, 0, 0, 1};
  if (isWord(text, "white")) return Color{1, 1, 1, 1};
  if (text.starts_with('#')) return hexColor(text.substr(1));
  std::vector<double> rgba = output::finiteNumbersIn(text);
  if (rgba.size() == 3) rgba.push_back(1);
  if (rgba.size() != 4 || std::ranges::min(rgba) < 0 || std::ranges::max(rgba) > 1)
    return std::nullopt;
  return Color{rgba[0], rgba[1], rgba[2], rgba[3]};
}

Result<> applyBackground(SourceOptions& source, std::string_view text) {
  source.scene.background = colorIn(text);
  source.scene.environmentAsBackground = isWord(text, "environment");
  if (source.scene.background || source.scene.environmentAsBackground) return {};
  return fail(
      ErrorCode::BadInput,
      "{} is not transparent, black, white, environment, #rrggbb[aa] or r,g,b[,a] from 0 to 1",
      quote(text));
}

Result<> applyPasses(SourceOptions& source, std::string_view text) {
  return output::addPasses(source.scene.passes, text);
}

/// Both sides of the first "=", or nothing if either is empty.
std::optional<std::pair<std::string, std::string>> assignmentIn(std::string_view text) {
  const std::size_t sign = text.find('=');
  if (sign == 0 || sign == std::string_view::npos || sign + 1 == text.size()) return std::nullopt;
  return std::pair<std::string, std::string>(text.substr(0, sign), text.substr(sign + 1));
}

/// As with any other flag, the last one counts.
template <class Named>
void replaceOrAdd(std::vector<Named>& list, Named item) {
  std::erase_if(list, [&](const Named& other) { return other.name == item.name; });
  list.push_back(std::move(item));
}

Result<> applyUniform(SourceOptions& source, std::string_view text) {
  const auto assignment = assignmentIn(text);
  const std::vector<double> values = output::finiteNumbersIn(assignment ? assignment->second : "");
  if (values.empty()) {
    return fail(ErrorCode::BadInput, "{} is not NAME=NUMBERS, such as tint=1,.5,0", quote(text));
  }
  replaceOrAdd(source.uniforms, {assignment->first, values});
  return {};
}

Result<> applyChannel(SourceOptions& source, std::string_view text) {
  const auto assignment = assignmentIn(text);
  const auto number = assignment ? parseInteger(assignment->first) : std::nullopt;
  if (!assignment || (number && (*number < 0 || *number >= kShadertoyChannels))) {
    return fail(ErrorCode::BadInput, "{} is neither N=FILE, with N from 0 to {}, nor NAME=FILE",
                quote(text), kShadertoyChannels - 1);
  }
  replaceOrAdd(source.channels, {number ? fmt::format("iChannel{}", *number) : assignment->first,
                                 assignment->second});
  return {};
}

constexpr auto kSceneFlags = std::to_array<SceneFlag>({
    {"--turntable", "[SECONDS]", "Go around the target once in this time [10]", "Camera",
     applyNumber<&SceneOptions::turntable>},
    {"--background", "COLOR", "transparent, black, white, environment, #rrggbb[aa] or r,g,b[,a]",
     "Model", applyBackground},
    {"--pass", "P,...", "color, depth, normal or label; several need an EXR, or {pass} in the name",
     "Model", applyPasses},
    {"--up", "y|z", "Which of its axes points up [what the file says, else y]", "Model",
     applyUpAxis},
    {"--point-size", "PIXELS", "The width of points [1 in glTF, else 2]", "Model",
     applyNumber<&SceneOptions::pointSize>},
    {"--variant", "NAME|N", "One of its sets of materials", "Model",
     applyText<&SceneOptions::variant>},
    {"--animation", "NAME|N|none", "One of its clips [its first]", "Model",
     applyText<&SceneOptions::animation>},
    {"--once", "", "Hold the clip's last pose, and do not loop", "Model", applyOnce},
    {"--lighting", "plain|studio|flat",
     "studio turns on all of this group, and antialiasing; flat keeps base colours [plain]",
     "Light", applyChoice<&SceneOptions::lighting, frame::Lighting, kLightings>},
    {"--environment", "FILE|studio", "An HDR or EXR panorama that lights the model", "Light",
     applyText<&SceneOptions::environment>},
    {"--exposure", "FACTOR", "2 is twice as much light [1]", "Light",
     applyNumber<&SceneOptions::exposure>},
    {"--tone-map", "none|neutral", "neutral is Khronos PBR Neutral, which keeps colours true",
     "Light", applyChoice<&SceneOptions::toneMap, frame::ToneMap, kToneMaps>},
    {"--shadows", "[on|off]", "Of the model on itself, and a soft one on the ground", "Light",
     applyChoice<&SceneOptions::shadows, bool, kSwitch>},
    {"--anisotropy", "N", "Sharper textures at a slant, from 1 to 16", "Light",
     applyNumber<&SceneOptions::anisotropy>},
    {"--uniform", "NAME=V,...", "A uniform's value; may repeat", "Shader", applyUniform},
    {"--channel", "N|NAME=FILE", "An image for iChannelN, or for the sampler NAME; may repeat",
     "Shader", applyChannel},
});

}  // namespace

std::span<const SceneFlag> sceneFlags() { return kSceneFlags; }

}  // namespace readback::cli
