#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "readback/frame/input.h"
#include "readback/frame/protocol.h"

// How a program that draws by itself becomes a surface. Two kinds of peer connect to the server's
// capture socket:
//
// The LAUNCHER (`readback run`) sends Announce, and gets a RunStatus at once and another whenever
// something happens. The program's surfaces end with its connection.
//
// Each WINDOW of the program, at its first swap, sends Publish. From then on the server sends it
// Commands and it sends Replies, as with a worker, but at the program's pace:
//
//   Start       comes first, with the MemoryFile of the window's SwapCounter. A Hold follows.
//               A window that is refused finds its connection closed.
//   Transfer    is filled at the first swap whose number is at least that of its `time`, so not in
//               order. Its reply has `buffer`, and in `frame` the number of that swap.
//   DropBuffer  also withdraws a Transfer into that buffer.
//   Hold        makes the swap of its frame, or any later one, wait until the hold moves past it.
//               A swap that waits fills the Transfers that are due, as they come.
//
// Only Transfer is answered. The window sends two notices, which are replies without `buffer`:
//
//   with `layout` and `driver`   at its first swap, and at each that finds the layout changed. It
//               first answers the transfers that it has begun. It then discards all others, those
//               still to come too, until a Hold whose `layouts` counts this notice; it keeps the
//               memory that came with them. If any hold is set, the swap waits for that Hold.
//   without     once for each swap that has to wait for a hold.

namespace readback::frame {

/// Tell the preloaded library where to connect, and what to say there.
inline constexpr const char* kCaptureSocketVariable = "READBACK_CAPTURE_SOCKET";
inline constexpr const char* kCaptureTicketVariable = "READBACK_CAPTURE_TICKET";
/// A file to which the library adds a byte when it is loaded, and a line if it cannot capture.
inline constexpr const char* kCaptureMarkVariable = "READBACK_CAPTURE_MARK";
/// The rate of the fixed clock, whose library links nothing of ours and so spells it again.
inline constexpr const char* kCaptureFpsVariable = "READBACK_CAPTURE_FPS";

/// The number of a window's next swap; during a swap, of that one. It lies at the start of a page
/// that the window writes and the server reads, so that counting costs no message. It may begin
/// above 0, in a window that takes the place of a closed one.
using SwapCounter = std::atomic<std::int64_t>;

namespace capture {

struct Announce {
  /// Without one, the server makes one up.
  std::optional<std::string> name;
  /// What messages and lists call the program.
  std::string program;
  /// A window takes the lowest number from 1 that no open window has. The window of this number is
  /// the surface `name`; another, number N, is `name.N`.
  std::int32_t window = 1;
  /// The launcher's own hold on that window, before any reader's.
  std::optional<std::int64_t> hold;
  /// Whether the launcher passes viewers' mice and keys on to the program.
  bool allowInput = false;
};

/// From the launcher: moves its hold, or lifts it.
struct MoveHold {
  std::optional<std::int64_t> frame;
};

/// From the launcher. `how` completes a sentence about the program: "exited with code 1". The
/// server answers with a last RunStatus.
struct Exited {
  std::string how;
};

struct Publish {
  std::string ticket;
  /// The X11 window, or 0.
  std::uint64_t nativeWindow = 0;
};

}  // namespace capture

using CaptureRequest =
    std::variant<capture::Announce, capture::MoveHold, capture::Exited, capture::Publish>;

/// To the launcher, about the window that has the surface's name.
struct RunStatus {
  enum class Event : std::uint8_t {
    Announced,
    Opened,  ///< At its first swap. From now on the surface can be read.
    Held,    ///< It waits at the launcher's hold, and reads get that frame.
    Ended,   ///< The Announce was refused, the surface was closed, or this answers Exited.
    Viewer,  ///< A viewer has sent `input`, for any of the windows.
  };

  Event event = Event::Announced;
  std::string name;
  std::string ticket;
  /// Its SwapCounter.
  std::int64_t frame = 0;
  /// Why it has ended.
  std::optional<Error> error;
  std::optional<Input> input;
  /// The X11 window that `input` is for.
  std::uint64_t nativeWindow = 0;
};

std::vector<std::byte> encode(const CaptureRequest& request);
std::vector<std::byte> encode(const RunStatus& status);

/// Safe on any bytes.
Result<CaptureRequest> decodeCaptureRequest(std::span<const std::byte> bytes);
Result<RunStatus> decodeRunStatus(std::span<const std::byte> bytes);

}  // namespace readback::frame
