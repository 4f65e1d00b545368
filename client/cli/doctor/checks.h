#pragma once

#include <chrono>
#include <span>
#include <string>
#include <vector>

#include "readback/client/client.h"

// What `doctor` asks of a driver. Each check compares the server's bytes with those that are known
// without any driver: from the engine in this process, or from arithmetic.

namespace readback::cli {

/// What one check has found.
struct Findings {
  using Clock = std::chrono::steady_clock;

  /// Counts one comparison. `what` is used only if it fails.
  void compare(std::string_view what, std::span<const std::byte> found,
               std::span<const std::byte> expected);
  /// Counts a failure, unless `outcome` is none.
  void note(std::string_view what, const Result<>& outcome);
  /// Whether the next part of the check may still start.
  bool hasTime();

  Clock::time_point deadline = Clock::time_point::max();
  int compared = 0;
  /// One line for each comparison that failed.
  std::vector<std::string> failures;
  /// Buffers that the driver does not offer. GL does not require them all.
  std::vector<std::string> lacking;
  bool cutShort = false;
};

/// Draws four pixels of different colours, so that a flip or a swap of channels shows too.
Result<> checkShader(const client::Client& client, Findings& findings);

/// Draws a model with its depth and its labels.
Result<> checkModel(const client::Client& client, Findings& findings);

/// Uploads random pixels into a buffer of each format. `uploads` compares them as they are stored,
/// and `reads` a part of them in every format and type.
void checkBuffers(const client::Client& client, Findings& uploads, Findings& reads);

/// Takes frames that are drawn while earlier ones are on their way: as a stream, and through pack
/// buffers.
Result<> checkPbos(const client::Client& client, Findings& findings);

}  // namespace readback::cli
