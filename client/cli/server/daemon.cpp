#include "daemon.h"

#include "../signals.h"

namespace readback::cli {

Result<std::optional<std::string>> Daemon::start(const std::vector<std::string>& command,
                                                 std::string_view ready) {
  constexpr std::chrono::seconds kStartTimeout{60};
  constexpr std::chrono::milliseconds kSignalCheck{50};
  RB_TRY(Child::start(command));
  const auto deadline = std::chrono::steady_clock::now() + kStartTimeout;
  std::string said;
  while (said.find(ready) == std::string::npos) {
    if (DeferredSignals::endPending()) return fail(ErrorCode::Cancelled, "interrupted");
    if (std::chrono::steady_clock::now() > deadline) {
      return fail(ErrorCode::Timeout, "{} did not start within {} s; run it yourself to see why",
                  command.front(), kStartTimeout.count());
    }
    const std::optional<std::string> text = read(kSignalCheck);
    if (text && text->empty()) return std::nullopt;
    said += text.value_or("");
  }
  return said;
}

}  // namespace readback::cli
