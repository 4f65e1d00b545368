#include "readback/service/limits/idle_timer.h"

#include "readback/service/log.h"
#include "readback/service/metrics.h"

namespace readback::service {
namespace {
constexpr Seconds kLeastRepeat{60};
}

void IdleTimer::start(std::function<void(const Error&)> overdue) {
  overdue_ = std::move(overdue);
  check();
}

void IdleTimer::check() {
  const Clock::time_point now = Clock::now();
  const Seconds left = limit_ - (now - std::min(since_.load(), now));
  timer_.after(left > Seconds(0) ? left : std::max(limit_, kLeastRepeat), [this] { check(); });
  if (left > Seconds(0)) return;
  metrics::refused(metrics::Refusal::Idle);
  log::info("client idle", {log::owner(owner_)});
  overdue_({ErrorCode::Timeout,
            fmt::format("the client left the call waiting for {:g} s, so it was ended; keep "
                        "reading or sending, or raise the server's --idle-timeout",
                        limit_.count())});
}

}  // namespace readback::service
