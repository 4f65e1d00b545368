#include "messages.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <limits>

#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/pixel/names.h"
#include "readback/pixel/tables.h"

namespace readback::http::viewer {
namespace {

using pixel::nameOf;

struct Bounds {
  std::int32_t least = std::numeric_limits<std::int32_t>::min();
  std::int32_t most = std::numeric_limits<std::int32_t>::max();
};

constexpr std::size_t kMaxNumbers = 5;
using Numbers = std::array<std::int32_t, kMaxNumbers>;

struct MessageSyntax {
  std::string_view word;
  std::size_t count;
  std::array<Bounds, kMaxNumbers> bounds;
  ClientMessage (*make)(Numbers);
};

constexpr Bounds kAny{};
constexpr Bounds kNatural{.least = 0};
constexpr Bounds kSide{1, 8192};

constexpr std::array kForms{
    MessageSyntax{"ack",
                  1,
                  {kNatural},
                  [](Numbers n) -> ClientMessage { return Ack{std::chrono::milliseconds(n[0])}; }},
    MessageSyntax{"ping", 0, {}, [](Numbers) -> ClientMessage { return Ping{}; }},
    MessageSyntax{"video", 0, {}, [](Numbers) -> ClientMessage { return TakeVideo{}; }},
    MessageSyntax{"look",
                  3,
                  {kNatural, Bounds{-1, 3}, Bounds{-320, 320}},
                  [](Numbers n) -> ClientMessage {
                    return DisplayOptions{static_cast<std::size_t>(n[0]), n[1], n[2]};
                  }},
    MessageSyntax{
        "measure",
        5,
        {kAny, kAny, kNatural, kNatural, Bounds{1, 1 << 16}},
        [](Numbers n) -> ClientMessage { return Measure{{n[0], n[1], n[2], n[3]}, n[4]}; }},
    MessageSyntax{"pointer",
                  3,
                  {kAny, kAny, Bounds{0, 255}},
                  [](Numbers n) -> ClientMessage {
                    return frame::Pointer{n[0], n[1], static_cast<std::uint8_t>(n[2])};
                  }},
    MessageSyntax{"key",
                  2,
                  {kNatural, Bounds{0, 1}},
                  [](Numbers n) -> ClientMessage {
                    return frame::Key{static_cast<std::uint32_t>(n[0]), n[1] == 1};
                  }},
    MessageSyntax{"play", 0, {}, [](Numbers) -> ClientMessage { return Play{true}; }},
    MessageSyntax{"pause", 0, {}, [](Numbers) -> ClientMessage { return Play{false}; }},
    MessageSyntax{"step", 1, {kAny}, [](Numbers n) -> ClientMessage { return Step{n[0]}; }},
    MessageSyntax{"reset", 0, {}, [](Numbers) -> ClientMessage { return Reset{}; }},
    MessageSyntax{"resize",
                  2,
                  {kSide, kSide},
                  [](Numbers n) -> ClientMessage { return Resize{pixel::Size{n[0], n[1]}}; }},
    MessageSyntax{"restore", 0, {}, [](Numbers) -> ClientMessage { return Resize{}; }},
    MessageSyntax{"choose",
                  2,
                  {kNatural, kNatural},
                  [](Numbers n) -> ClientMessage {
                    return service::Choice{static_cast<std::size_t>(n[0]),
                                           static_cast<std::size_t>(n[1])};
                  }},
};

std::string_view takeWord(std::string_view& text) {
  const std::string_view word = text.substr(0, text.find(' '));
  text.remove_prefix(std::min(word.size() + 1, text.size()));
  return word;
}

WebSocket::Piece pieceOf(std::string_view text) {
  const auto bytes = std::as_bytes(std::span(text));
  return std::make_shared<const std::vector<std::byte>>(bytes.begin(), bytes.end());
}

/// The fields are JSON already, so users' text must have been escaped.
template <class... Args>
ServerMessage messageOf(std::string_view type, fmt::format_string<Args...> fields, Args&&... args) {
  return {pieceOf(fmt::format("{{\"type\":\"{}\"{}}}\n", type,
                              fmt::format(fields, std::forward<Args>(args)...)))};
}

template <class Items, class Describe>
std::string listOf(const Items& items, Describe describe) {
  std::string list;
  for (const auto& item : items) list += (list.empty() ? "" : ",") + describe(item);
  return '[' + list + ']';
}

template <class Enum>
std::string namesOf() {
  return listOf(pixel::tableOf(Enum{}),
                [](const auto& info) { return fmt::format("\"{}\"", info.name); });
}

std::string describe(preview::Range range) {
  return range.empty() ? "null" : fmt::format("[{},{}]", range.least, range.most);
}

std::string describe(const service::Menu& menu) {
  const auto escape = [](const std::string& text) { return nlohmann::json(asUtf8(text)).dump(); };
  return fmt::format(R"({{"entries":{},"chosen":{}}})", listOf(menu.entries, escape), menu.chosen);
}

/// How many bits each channel is stored in.
std::vector<int> bitsOf(const Buffer& buffer) {
  using enum pixel::InternalFormat;
  if (buffer.request.format == pixel::Format::STENCIL_INDEX) return {8};
  if (buffer.format == DEPTH_COMPONENT24 || buffer.format == DEPTH24_STENCIL8) return {24};
  if (buffer.format == DEPTH32F_STENCIL8) return {32};
  const pixel::TypeInfo& type = pixel::infoOf(pixel::storageOf(buffer.format).type);
  std::vector<int> bits(buffer.channels().size(), 8 * type.bytes);
  for (std::size_t i = 0; i < std::min<std::size_t>(type.packed, bits.size()); ++i)
    bits[i] = type.ranges.at(i).bits;
  return bits;
}

std::string describe(const Buffer& buffer) {
  constexpr std::array kNumerics{"unorm", "snorm", "float", "uint", "sint"};
  const pixel::ReadRequest& request = buffer.request;
  const pixel::Numeric numeric = request.type == pixel::Type::UNSIGNED_INT
                                     ? pixel::Numeric::Uint
                                     : pixel::numericOf(buffer.format);
  // Half of a combined buffer has no type of its own.
  pixel::Encoding own = pixel::storageOf(buffer.format);
  if (own.format == pixel::Format::DEPTH_STENCIL)
    own.type = request.type == pixel::Type::FLOAT ? request.type : pixel::Type::UNSIGNED_BYTE;
  return fmt::format(
      R"({{"label":"{}","internalFormat":"{}","readBuffer":"{}","format":"{}","type":"{}",)"
      R"("channels":"{}","numeric":"{}","bits":[{}],"ids":{}}})",
      buffer.label, nameOf(buffer.format), request.readBuffer ? nameOf(*request.readBuffer) : "",
      nameOf(request.format), nameOf(own.type), buffer.channels(),
      kNumerics.at(static_cast<std::size_t>(numeric)), fmt::join(bitsOf(buffer), ","),
      buffer.style == preview::Style::Ids);
}

}  // namespace

Result<ClientMessage> parseMessage(std::string_view text) {
  std::string_view rest = text;
  const auto* form = std::ranges::find(kForms, takeWord(rest), &MessageSyntax::word);
  if (form == kForms.end())
    return fail(ErrorCode::BadInput, "{} is not a viewer's message", quote(text));
  Numbers numbers{};
  for (std::size_t i = 0; i < form->count; ++i) {
    const auto [least, most] = form->bounds.at(i);
    const auto number = numberIn<std::int32_t>(takeWord(rest));
    if (!number || *number < least || *number > most) {
      return fail(ErrorCode::BadInput, "number {} of {} must be an integer from {} to {}", i + 1,
                  quote(text), least, most);
    }
    numbers.at(i) = *number;
  }
  if (rest.empty()) return form->make(numbers);
  return fail(ErrorCode::BadInput, "{} has more than {} numbers", quote(text), form->count);
}

ServerMessage helloMessage(const frame::SurfaceInfo& surface, const std::vector<Buffer>& buffers) {
  const pixel::FramebufferLayout& layout = surface.layout;
  return messageOf("hello", R"(,"program":{},"resolve":{},"buffers":{},"formats":{},"types":{})",
                   !surface.program.empty(),
                   layout.kind == pixel::FramebufferKind::Object && layout.samples > 0,
                   listOf(buffers, [](const Buffer& buffer) { return describe(buffer); }),
                   namesOf<pixel::Format>(), namesOf<pixel::Type>());
}

ServerMessage stateMessage(const service::PlayerState& state) {
  constexpr std::array kControls{"none", "orbit", "mouse", "program"};
  const auto describeMenu = [](const service::Menu& menu) { return describe(menu); };
  return messageOf(
      "state", R"(,"animated":{},"playing":{},"controls":"{}","resizable":{},"menus":{})",
      state.animated, state.playing, kControls.at(static_cast<std::size_t>(state.controls)),
      state.resizable, state.menus ? listOf(*state.menus, describeMenu) : "[]");
}

ServerMessage updateMessage(const Update& update, const Changes& changes) {
  const auto describePatch = [](const Patch& patch) {
    const auto [x, y, width, height] = patch.rect;
    return patch.file ? fmt::format("[{},{},{}]", x, y, patch.file->size())
                      : fmt::format("[{},{},{},{}]", x, y, width, height);
  };
  const auto describeFrame = [](const auto& frame) {
    return fmt::format("[{},{:d}]", frame->bytes.size(), frame->key);
  };
  ServerMessage message = messageOf(
      "update",
      R"(,"frame":{},"buffer":{},"surface":[{},{}],"picture":[{},{}],"quality":{},"exact":{},)"
      R"("latency":{:.1f},"patches":{},"video":{})",
      update.frame, update.buffer, update.surface.width, update.surface.height,
      update.picture.width, update.picture.height, update.quality, update.exact,
      update.latency.count() * 1000, listOf(changes.patches, describePatch),
      listOf(changes.video, describeFrame));
  for (const Patch& patch : changes.patches) {
    if (patch.file) message.push_back(patch.file);
  }
  for (const auto& frame : changes.video) message.emplace_back(frame, &frame->bytes);
  return message;
}

ServerMessage histogramMessage(std::size_t buffer, const Measure& asked,
                               const Histogram& histogram) {
  return messageOf("histogram", R"(,"buffer":{},"rowStep":{},"axis":{},"leftOut":{},"channels":{})",
                   buffer, asked.rowStep, describe(histogram.axis), histogram.leftOut,
                   listOf(histogram.channels, [](const Histogram::Component& channel) {
                     return fmt::format(R"({{"range":{},"counts":[{}]}})", describe(channel.range),
                                        fmt::join(channel.counts, ","));
                   }));
}

ServerMessage warningsMessage(const std::vector<std::string>& warnings) {
  ServerMessage message = messageOf("warnings", "");
  for (const std::string& warning : warnings) message.push_back(pieceOf(warning + '\n'));
  return message;
}

ServerMessage pongMessage() { return messageOf("pong", ""); }

ServerMessage noticeMessage(const Error& error) {
  ServerMessage message = messageOf("notice", "");
  message.push_back(pieceOf(error.message));
  return message;
}

ServerMessage errorMessage(const Error& error) {
  ServerMessage message = messageOf("error", R"(,"missing":{})", error.code == ErrorCode::NotFound);
  message.push_back(pieceOf(error.message));
  return message;
}

}  // namespace readback::http::viewer
