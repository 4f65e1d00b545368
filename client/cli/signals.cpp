#include "signals.h"

#include <algorithm>

namespace readback::cli {

DeferredSignals::DeferredSignals(std::span<const int> signals) {
  sigemptyset(&deferred_);
  for (const int signal : signals) sigaddset(&deferred_, signal);
  ::pthread_sigmask(SIG_BLOCK, &deferred_, &before_);
}

DeferredSignals::~DeferredSignals() { ::pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

bool DeferredSignals::ends(int signal) {
  struct sigaction action{};
  ::sigaction(signal, nullptr, &action);
  return std::ranges::count(kEnding, signal) > 0 && action.sa_handler != SIG_IGN;
}

bool DeferredSignals::endPending() {
  sigset_t waiting;
  ::sigpending(&waiting);
  return std::ranges::any_of(
      kEnding, [&](int signal) { return sigismember(&waiting, signal) == 1 && ends(signal); });
}

}  // namespace readback::cli
