#pragma once

#include <string>
#include <string_view>

#include "readback/frame/capture.h"

// What `readback run` tells the library through the environment, and what it is told in return.

namespace readback::capture {

struct Settings {
  /// Empty if there is no server.
  std::string socket;
  std::string ticket;
  std::string markFile;
  frame::FrameAt frameAt = frame::FrameAt::Showing;
  frame::Keeping keeping = frame::Keeping::None;
  /// Empty for the one that the frame ends in.
  std::string framebuffer;
  bool fastReads = false;

  // These are for the tests.

  /// A software renderer uses the same transfer path as a GPU.
  bool overlap = false;
  /// The engine takes every read that it can, not only those that it does faster.
  bool everyRead = false;
  /// The counts of reads are printed at the exit.
  bool tally = false;
};

const Settings& settings();

/// Adds a line to the mark file, unless it is the same as the last of its kind.
void mark(frame::Mark kind, std::string_view text = {});

}  // namespace readback::capture
