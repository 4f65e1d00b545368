#include "readback/service/workers/worker.h"

#include <algorithm>

#include "process.h"
#include "readback/frame/packet_socket.h"
#include "readback/service/limits/memory.h"
#include "readback/service/log.h"
#include "replies.h"

namespace readback::service {
namespace {

using metrics::Fault;

/// What a driver takes for itself: with nothing drawn, and the most that is not counted as content.
constexpr std::uint64_t kIdleDriverBytes = 32 << 20;
constexpr std::uint64_t kBusyDriverBytes = 160 << 20;
constexpr std::uint64_t kChargeStep = 4 << 20;

/// A process touches about 20 MiB in the first.
constexpr std::chrono::milliseconds kBusyInterval{10};
constexpr std::chrono::milliseconds kIdleInterval{1000};

}  // namespace

Worker::Worker(Loop& loop, Scheduler& scheduler, Account account)
    : loop_(loop),
      timeout_(loop),
      scheduler_(scheduler),
      account_(std::move(account)),
      memoryCheck_(loop) {}

Result<std::shared_ptr<Worker>> Worker::spawn(Loop& loop, const Settings& settings,
                                              Scheduler& scheduler, const Account& account) {
  std::shared_ptr<Worker> worker(new Worker(loop, scheduler, account));
  RB_TRY(worker->charge(0));
  auto ends = RB_TRY(frame::packetSocketPair());
  worker->process_ = RB_TRY(Process::start(loop, settings, account.owner, ends.second));
  worker->process_->whenExited([worker](const Error& reason, const std::string& output) {
    worker->lose(Fault::Crash, reason, output);
  });
  worker->socket_ = PacketSocket::open(loop, std::move(ends.first));
  // A broken socket means that the process is dying or must. Its exit status gives the reason.
  worker->socket_->listen([worker](const frame::Packet& packet) { worker->take(packet); },
                          [worker] { worker->process_->kill(); });
  metrics::workerStarted();
  return worker;
}

pid_t Worker::id() const { return process_->id(); }

void Worker::send(WorkerRequest request) {
  if (reason_) {
    if (request.done) loop_.post([done = request.done, why = *reason_] { done(Failure(why)); });
    return;
  }
  if (!busy_) busy_ = scheduler_.begin(owner(), std::bind_front(&Process::setPaused, process_));
  socket_->send(encode(request.command), request.attached);
  requests_.push_back(std::move(request));
  if (requests_.size() == 1) watchOldest();
  if (!watchingClosely_) watchMemory();
}

void Worker::take(const frame::Packet& packet) {
  const std::optional<frame::Reply> reply = validateReply(packet.bytes);
  if (!reply || requests_.empty() || !isReplyTo(*reply, requests_.front().command)) {
    return lose(Fault::Protocol,
                {ErrorCode::Unavailable, "the worker sent a message that makes no sense"});
  }
  if (reply->progress) {
    if (++requests_.front().progress <= frame::kMaxFeedbackFrames) return watchOldest();
    return lose(Fault::Protocol, {ErrorCode::Unavailable, "the worker does not stop drawing"});
  }
  if (reply->error && frame::isContextLoss(*reply->error)) return lose(Fault::Gpu, *reply->error);
  if (const auto time = reply->renderSeconds) spent(metrics::Stage::Render, Seconds(*time));
  if (const auto time = reply->transferSeconds) spent(metrics::Stage::Transfer, Seconds(*time));

  const WorkerRequest request = std::move(requests_.front());
  requests_.pop_front();
  if (requests_.empty()) busy_.reset();
  watchOldest();
  if (request.done)
    request.done(reply->error ? Failure(*reply->error) : Result<frame::Reply>(*reply));
}

void Worker::watchOldest() {
  if (requests_.empty()) return timeout_.cancel();
  const auto limit = requests_.front().timeout;
  timeout_.after(limit, [this, limit] {
    lose(Fault::Timeout,
         {ErrorCode::Timeout,
          fmt::format("rendering took longer than {:g} s, so the worker was ended; simplify the "
                      "content, or raise the server's --render-timeout",
                      limit.count())});
  });
}

// Decoded models, textures and the driver's copies of them cannot be counted beforehand.
void Worker::watchMemory() {
  watchingClosely_ = !requests_.empty();
  memoryCheck_.after(watchingClosely_ ? kBusyInterval : kIdleInterval, [this] {
    const Result<> charged = charge(privateMemoryOf(id()));
    charged ? watchMemory() : lose(Fault::Memory, {ErrorCode::Busy, charged.error().message});
  });
}

Result<> Worker::chargeAtLeast(std::uint64_t bytes) {
  leastCharge_ = bytes;
  return charge(privateMemoryOf(id()));
}

Result<> Worker::charge(std::uint64_t held) {
  held = (held + kChargeStep - 1) / kChargeStep * kChargeStep;
  const std::uint64_t data = std::max(leastCharge_, held - std::min(held, kBusyDriverBytes));
  const std::uint64_t overhead = std::max(kIdleDriverBytes, held - std::min(held, data));
  if (std::exchange(charged_, {data, overhead}) == std::pair(data, overhead)) return {};

  data_ = overhead_ = nullptr;
  data_ =
      RB_TRY(account_.budget.reserve(data, data > leastCharge_ ? "the content" : "the surface"));
  overhead_ = RB_TRY(account_.budget.reserveOverhead(overhead, "a worker"));
  return {};
}

void Worker::lose(Fault fault, const Error& reason, std::string_view output) {
  if (reason_) return;
  metrics::workerLost(fault);
  log::error(
      "worker lost",
      {log::owner(owner()), {"worker", id()}, {"reason", reason.message}, {"output", output}});
  end(reason);
}

void Worker::end(const Error& reason) {
  if (reason_) return;
  reason_ = reason;
  process_->kill();
  busy_.reset();
  timeout_.cancel();
  memoryCheck_.cancel();
  data_ = overhead_ = nullptr;
  socket_->close();
  const std::deque<WorkerRequest> unanswered = std::exchange(requests_, {});
  if (const auto listener = std::exchange(listener_, {})) listener(*reason_);
  for (const WorkerRequest& request : unanswered) {
    if (request.done) request.done(Failure(*reason_));
  }
}

}  // namespace readback::service
