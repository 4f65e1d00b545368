#include <csignal>

#include "arguments/arguments.h"
#include "readback/net/runtime.h"
#include "terminal.h"

int main(int argc, char** argv) {
  using namespace readback;
  // The passes of a frame wait in memory for the last, frame after frame.
  tuneAllocator(256 << 20);
  // A closed pipe or a file size limit then fails the write, and the usual cleaning up follows.
  // Unlike SIG_IGN, a handler is not passed on to the program of `run`.
  for (const int signal : {SIGPIPE, SIGXFSZ}) {
    if (std::signal(signal, [](int) {}) == SIG_IGN) std::signal(signal, SIG_IGN);
  }

  try {
    const Result<cli::Action> action = cli::parseArguments({argv + 1, argv + argc});
    const Result<> outcome = action ? (*action)() : Failure(action.error());
    return outcome ? 0 : cli::report(outcome.error());
  } catch (const std::bad_alloc&) {
    return cli::report({ErrorCode::OverLimit, "out of memory; use a smaller image"});
  } catch (const std::exception& error) {
    return cli::report({ErrorCode::Unavailable, error.what()});
  }
}
