// The first byte chooses a parser, and the rest is its text.

#include "readback/base/text.h"

#include "fuzzer.h"
#include "readback/net/credentials.h"
#include "readback/pixel/names.h"
#include "readback/pixel/read.h"
#include "readback/pixel/settings.h"
#include "readback/pixel/tables.h"
#include "readback/proto/messages.h"
#include "server/http/query.h"
#include "server/http/viewer/messages.h"

namespace readback::fuzz {
namespace {

std::string stateOf(const pixel::ReadRequest& request) {
  return proto::toProto(request).SerializeAsString();
}

/// A setting on each line.
bool parseSettings(std::string_view text) {
  pixel::ReadRequest request;
  bool all = true;
  for (std::size_t start = 0; start < text.size();) {
    const std::string_view line = text.substr(start, text.find('\n', start) - start);
    start += line.size() + 1;
    const std::string before = stateOf(request);
    if (accepted(applySetting(request, line))) {
      const std::string once = stateOf(request);
      expect(applySetting(request, line) && stateOf(request) == once, "twice is the same as once");
    } else {
      all = false;
      expect(stateOf(request) == before, "a setting that fails changes nothing");
    }
  }
  const auto layout = layoutOf(pixel::InternalFormat::RGBA8, {8, 8});
  return accepted(pixel::ReadPlan::create(layout, request)) && all;
}

template <class Enum>
bool parseName(std::string_view text) {
  const Result<Enum> value = pixel::parse<Enum>(text);
  if (!accepted(value)) return false;
  expect(pixel::parse<Enum>(nameOf(*value)) == *value, "a value's name parses as that value");
  return true;
}

template <class... Enums>
bool parseNames(std::string_view text) {
  return (int{parseName<Enums>(text)} + ...) > 0;
}

bool parseGeometry(std::string_view text) {
  const auto rect = pixel::parseRect(text);
  if (accepted(rect)) {
    const auto [x, y, width, height] = *rect;
    expect(pixel::parseRect(fmt::format("{},{},{},{}", x, y, width, height)) == *rect,
           "a rectangle parses as it prints");
  }
  const auto size = pixel::parseSize(text);
  expect(!accepted(size) || (size->width > 0 && size->height > 0), "a size has pixels");
  return rect || size;
}

/// "FILE?QUERY", planned for a model's passes and for a plain window.
bool parseUrl(std::string_view text) {
  const std::string_view file = text.substr(0, text.find('?'));
  const std::string_view plain = text.substr(std::min(file.size() + 1, text.size()));
  const auto query = http::parseQuery(file, plain);
  if (!accepted(query)) return false;
  expect(!query->time || (query->time->number >= 0 && query->time->fps > 0), "time runs forwards");

  if (plain.find('%') == plain.npos) {
    std::string escaped;
    for (const unsigned char c : plain)
      escaped += c == '&' || c == '=' ? octets({c}) : fmt::format("%{:02x}", c);
    const auto same = http::parseQuery(file, escaped);
    expect(same && stateOf(same->wanted.read.request) == stateOf(query->wanted.read.request),
           "percent-encoding changes nothing");
  }

  using enum pixel::InternalFormat;
  using enum frame::Pass;
  const output::SurfaceTraits subjects[] = {
      {{{8, 4}, pixel::FramebufferKind::Object, {RGBA8, R32F, RGBA32F, R32UI}, DEPTH24_STENCIL8},
       {Color, Depth, Normal, Label},
       {"node"}},
      {layoutOf(RGBA16F, {8, 4})}};
  for (const output::SurfaceTraits& subject : subjects) {
    const auto plan = output::OutputPlan::create(query->wanted, subject);
    expect(!accepted(plan) || !plan->reads.empty(), "a plan reads something");
  }
  return true;
}

bool parseViewerMessage(std::string_view text) {
  namespace viewer = http::viewer;
  const auto message = viewer::parseMessage(text);
  if (!accepted(message)) return false;
  expect(text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789- ") == text.npos,
         "a message is a word and numbers");
  if (const auto* measure = std::get_if<viewer::Measure>(&*message)) {
    expect(measure->rowStep > 0 && measure->rect.width >= 0 && measure->rect.height >= 0,
           "a measurement has an end");
  }
  const auto* look = std::get_if<viewer::DisplayOptions>(&*message);
  expect(look == nullptr || (look->channel >= -1 && look->channel < 4), "a pixel has the channel");
  return true;
}

bool parseTokenFile(std::string_view text) {
  const auto tokens = net::parseTokens(text);
  if (!accepted(tokens)) return false;
  const bool hasOwners =
      std::ranges::any_of(*tokens, [](const auto& t) { return !t.owner.empty(); });
  for (const net::Token& token : *tokens) {
    expect(!token.secret.empty() && net::checkToken(token.secret), "a token can be sent");
    expect(!hasOwners || !net::looksLikeOwner(token.secret), "an owner is not taken for a token");
  }
  return true;
}

constexpr std::array kTextParsers{
    parseSettings,
    parseNames<pixel::Format, pixel::Type, pixel::InternalFormat, pixel::ReadBuffer,
               pixel::ClampReadColor, pixel::Profile, pixel::ArrayType, pixel::PixelMap,
               pixel::TableFormat, pixel::BorderMode>,
    parseGeometry,
    parseUrl,
    parseViewerMessage,
    parseTokenFile};

bool runText(Input input) {
  const auto parse = kTextParsers[input.byte() % kTextParsers.size()];
  // Not a copy, whose terminator would hide a read past the end.
  return parse({reinterpret_cast<const char*>(input.rest().data()), input.rest().size()});
}

Strings textSeeds() {
  const std::array<Strings, kTextParsers.size()> examples{
      exampleSettings(),
      {"gl_rgba", "0x1401", "6408", "Uint8Array", "webgl2"},
      {"-1,2,0x10,4", "640x480"},
      {"pixels.raw?format=BGRA&type=FLOAT&rect=1,1,2,2&PACK_ALIGNMENT=8&buf-size=99&top-down",
       "pixels.raw?profile=webgl2&array-type=Uint8Array&dst-offset=4&read-buffer=BACK&resolve=1",
       "pixels.raw?head=9", "pixels.exr?pass=color,depth,label&frame=10&fps=29.97",
       "pixels.jpg?quality=80&max=4&shown", "pixels.png?set=RED_SCALE%3D.5",
       "pixels.npy?pass=normal", "statistics?HISTOGRAM=4",
       "pixels.png?pass=depth&depth-scale=1000&intrinsics=9,9,4,2&convention=opencv&hide=a",
       "pixels.png?orthographic=2&up-vector=0,0,1&transform=a=1,0,0,0,0,1,0,0,0,0,1,5"},
      {"ack 3", "ping", "look 0 -1 20", "measure 0 0 8 8 1", "pointer 1 2 1", "key 32 1", "play",
       "pause", "step -1", "reset", "video", "resize 390 700", "restore", "choose 2 1"},
      {"a\nb read-only # wall\r\nfull c owner=ada", "owner=bo d"}};
  Strings seeds;
  for (std::size_t parser = 0; parser < examples.size(); ++parser) {
    for (const std::string& text : examples[parser]) seeds.push_back(octets({parser}) + text);
  }
  return seeds;
}

Strings textWords() {
  Strings words{"2147483647", "-2147483648", "9223372036854775807", "1e38", "inf", "nan", "%0a"};
  for (const std::string& name : pixel::settingNames()) words.push_back(name + '=');
  for (const auto& each : output::readParameters()) words.push_back(fmt::format("&{}=", each.name));
  const auto addNames = [&](auto... kinds) {
    const auto add = [&](const auto& info) { words.emplace_back(info.name); };
    (std::ranges::for_each(tableOf(kinds), add), ...);
  };
  addNames(pixel::Format{}, pixel::Type{}, pixel::ReadBuffer{}, pixel::Profile{},
           pixel::TableFormat{}, pixel::BorderMode{});
  return words;
}

}  // namespace

Strings exampleSettings() {
  return {"PACK_ROW_LENGTH=5",
          "PACK_SWAP_BYTES=true",
          "PACK_INVERT_MESA=1",
          "CLAMP_READ_COLOR=FALSE",
          "RED_SCALE=.5",
          "INDEX_SHIFT=-2",
          "PIXEL_MAP_R_TO_R=0,.25,1,1",
          "COLOR_TABLE=RGB:0,0,0,1,1/2,1",
          "POST_COLOR_MATRIX_COLOR_TABLE=LUMINANCE:1,0",
          "CONVOLUTION_2D=2x2:1,-1,.5,.5",
          "SEPARABLE_2D=3x1:LUMINANCE:1,2,1,.25",
          "COLOR_MATRIX=0,1,0,0,1,0,0,0,0,0,2,0,0,0,0,1",
          "HISTOGRAM=16:RGB",
          "MINMAX=LUMINANCE"};
}

const Fuzzer kText{"text", runText, textSeeds, textWords};

}  // namespace readback::fuzz
