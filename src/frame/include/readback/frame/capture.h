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
//   PublishFramebuffer  comes with a socket, on which that framebuffer is a window of its own.
//
// Only Transfer is answered. The window sends three notices, which are replies without `buffer`:
//
//   with `layout` and `driver`   at its first swap, and at each that finds the layout changed. It
//               first answers the transfers that it has begun. It then discards all others, those
//               still to come too, until a Hold whose `layouts` counts this notice; it keeps the
//               memory that came with them. If any hold is set, the swap waits for that Hold.
//               If the window keeps frames, the file of its KeptFrames comes with the notice.
//   with `framebuffers`   whenever it finds that they have changed.
//   with neither   once for each swap that has to wait for a hold.
//
// Where FrameAt says so, a flush or a read takes the place of the swap, and its framebuffer that of
// the window.

namespace readback::frame {

/// Tell the preloaded library where to connect, and what to say there.
inline constexpr const char* kCaptureSocketVariable = "READBACK_CAPTURE_SOCKET";
inline constexpr const char* kCaptureTicketVariable = "READBACK_CAPTURE_TICKET";
/// A file to which the library adds a line for each Mark.
inline constexpr const char* kCaptureMarkVariable = "READBACK_CAPTURE_MARK";
/// The letter of a FrameAt, and that of a Keeping.
inline constexpr const char* kCaptureFrameAtVariable = "READBACK_CAPTURE_FRAME_AT";
inline constexpr const char* kCaptureKeepingVariable = "READBACK_CAPTURE_KEEPING";
/// The number or label of the framebuffer that is read at the end of each frame.
inline constexpr const char* kCaptureFramebufferVariable = "READBACK_CAPTURE_FRAMEBUFFER";
/// If it is set, the program's own reads go through the engine.
inline constexpr const char* kCaptureFastReadsVariable = "READBACK_CAPTURE_FAST_READS";
/// The rate of the fixed clock, whose library links nothing of ours and so spells it again.
inline constexpr const char* kCaptureFpsVariable = "READBACK_CAPTURE_FPS";

/// What ends a frame.
enum class FrameAt : char {
  /// A swap; or a flush, in a window that is drawn to directly and has never been swapped.
  Showing = 'w',
  Swap = 's',
  Read = 'r',
  Flush = 'f',
};

/// Which frames a window copies unasked, in case the program draws no other.
enum class Keeping : char {
  None = 'n',
  Affordable = 'a',  ///< As many as it can without slowing the program.
  Every = 'e',
  Compared = 'c',  ///< Every one, and it finds out which of them are new pictures.
};

/// What a process has done, so that the launcher can tell why no frame has come. It is the first
/// letter of a line in the mark file.
enum class Mark : char {
  Loaded = 'L',
  MadeContext = 'C',
  Swapped = 'S',
  Flushed = 'F',
  Read = 'R',
  PresentedWithVulkan = 'V',
  /// A window cannot be captured. The rest of the line says why.
  Failed = '!',
  /// A frame has ended without its framebuffer. The rest of the line says why.
  Lacked = '?',
};

/// The most framebuffers that a window lists.
inline constexpr std::size_t kMaxListedFramebuffers = 256;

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
  /// The launcher wants to know when that window has drawn nothing new for so many seconds.
  std::optional<double> settle;
  /// Whose its surfaces are; empty for nobody's.
  std::string owner;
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

/// From the launcher, once the program has ended. The server answers with Rested.
struct FindLastFrame {};

struct Publish {
  std::string ticket;
  /// The X11 window, or 0.
  std::uint64_t nativeWindow = 0;
};

}  // namespace capture

using CaptureRequest = std::variant<capture::Announce, capture::MoveHold, capture::Exited,
                                    capture::Publish, capture::FindLastFrame>;

/// To the launcher, about the window that has the surface's name.
struct RunStatus {
  enum class Event : std::uint8_t {
    Announced,
    Opened,  ///< At its first swap. From now on the surface can be read.
    Held,    ///< It waits at the launcher's hold, and reads get that frame.
    Ended,   ///< The Announce was refused, the surface was closed, or this answers Exited.
    Viewer,  ///< A viewer has sent `input`, for any of the windows.
    Rested,  ///< It has settled or ended. From now on its `last` frame can be read by number.
    Redraw,  ///< A reader wants a frame of `nativeWindow`, which rests and has kept none.
  };

  Event event = Event::Announced;
  std::string name;
  std::string ticket;
  /// Its SwapCounter.
  std::int64_t frame = 0;
  /// Why it has ended.
  std::optional<Error> error;
  std::optional<Input> input;
  /// The X11 window that the event is for.
  std::uint64_t nativeWindow = 0;
  /// Empty if it has drawn none.
  std::optional<std::int64_t> last;
};

std::vector<std::byte> encode(const CaptureRequest& request);
std::vector<std::byte> encode(const RunStatus& status);

/// Safe on any bytes.
Result<CaptureRequest> decodeCaptureRequest(std::span<const std::byte> bytes);
Result<RunStatus> decodeRunStatus(std::span<const std::byte> bytes);

}  // namespace readback::frame
