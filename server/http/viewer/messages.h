#pragma once

#include <chrono>
#include <cstdint>
#include <string_view>
#include <variant>
#include <vector>

#include "flow_control.h"
#include "readback/frame/input.h"
#include "readback/preview/histogram.h"
#include "readback/service/viewers/player.h"
#include "screen.h"

// What the page and its session say to each other; docs/internals/viewer-protocols.md has the
// table. The page sends a word and some integers. The server sends a line of JSON, and then any
// bytes that it announces.

namespace readback::http::viewer {

using preview::Buffer, preview::DisplayOptions, preview::Histogram;

struct Ack {
  std::chrono::milliseconds busy;
};
struct Ping {};
/// The viewer can decode H.264.
struct TakeVideo {};
struct Measure {
  pixel::Rect rect;
  std::int32_t rowStep = 1;
};

struct Play {
  bool playing = true;
};
struct Step {
  std::int64_t frames = 1;
};
struct Reset {};
struct Resize {
  /// Empty for the surface's own.
  std::optional<pixel::Size> size;
};
/// All that changes a surface, and so what its other viewers see.
using Control =
    std::variant<frame::Pointer, frame::Key, Play, Step, Reset, Resize, service::Choice>;

using ClientMessage = std::variant<Ack, Ping, TakeVideo, DisplayOptions, Measure, Control>;

/// Safe on any bytes.
Result<ClientMessage> parseMessage(std::string_view text);

using ServerMessage = std::vector<WebSocket::Piece>;

struct Update {
  std::int64_t frame = 0;
  /// The index of the buffer that is shown.
  std::size_t buffer = 0;
  pixel::Size surface;
  pixel::Size picture;
  /// That of the patches; 0 if they are lossless.
  int quality = 0;
  /// Whether the viewer has the exact picture after this.
  bool exact = false;
  FlowControl::Seconds latency{};
};

ServerMessage helloMessage(const frame::SurfaceInfo& surface, const std::vector<Buffer>& buffers);
ServerMessage stateMessage(const service::PlayerState& state);
ServerMessage updateMessage(const Update& update, const Changes& changes);
ServerMessage histogramMessage(std::size_t buffer, const Measure& asked,
                               const Histogram& histogram);
ServerMessage warningsMessage(const std::vector<std::string>& warnings);
ServerMessage pongMessage();
/// Why something that the viewer asked for was not done.
ServerMessage noticeMessage(const Error& error);
ServerMessage errorMessage(const Error& error);

}  // namespace readback::http::viewer
