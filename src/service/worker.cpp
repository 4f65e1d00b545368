#include "readback/service/worker.h"

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>

#include "readback/frame/packet.h"

namespace readback::service {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

/// The process gets its socket, standard error, and no other descriptor.
Result<pid_t> startProcess(const std::filesystem::path& program, const frame::Descriptor& socket) {
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_adddup2(&actions, socket.get(), frame::kWorkerDescriptor);
  ::posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  ::posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  ::posix_spawn_file_actions_addclosefrom_np(&actions, frame::kWorkerDescriptor + 1);

  // In a session of its own, Ctrl-C reaches only the server, which then tells its clients why.
  posix_spawnattr_t attributes;
  ::posix_spawnattr_init(&attributes);
  sigset_t none;
  ::sigemptyset(&none);
  ::posix_spawnattr_setsigmask(&attributes, &none);
  ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

  pid_t id = 0;
  const std::array<char*, 2> argv{const_cast<char*>(program.c_str()), nullptr};
  const int error = ::posix_spawn(&id, argv[0], &actions, &attributes, argv.data(), environ);
  ::posix_spawnattr_destroy(&attributes);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error == 0) return id;
  errno = error;
  return frame::systemFailure(fmt::format("start {}", program.string()));
}

Error exitReason(int status) {
  if (WIFEXITED(status)) {
    return {
        ErrorCode::Unavailable,
        fmt::format("the worker exited with code {}; see the server's log", WEXITSTATUS(status))};
  }
  const int signal = WTERMSIG(status);
  return {ErrorCode::Unavailable,
          signal == SIGKILL
              ? "the worker was killed (SIGKILL), perhaps for lack of memory"
              : fmt::format("the worker crashed (SIG{}); see the server's log",
                            ::sigabbrev_np(signal) != nullptr ? ::sigabbrev_np(signal) : "RT")};
}

}  // namespace

struct Worker::ChildExits {
  explicit ChildExits(Loop& loop) : signals(loop.context(), SIGCHLD) {}

  asio::signal_set signals;
};

Result<std::shared_ptr<Worker>> Worker::spawn(Loop& loop, const std::filesystem::path& program) {
  auto ends = RB_TRY(frame::packetSocketPair());
  // Listening for SIGCHLD starts before the child does, so that its exit cannot be missed.
  auto exits = std::make_unique<ChildExits>(loop);
  const pid_t id = RB_TRY(startProcess(program, ends.second));

  const auto channel = Channel::open(loop, std::move(ends.first));
  std::shared_ptr<Worker> worker(new Worker(loop, id, channel, std::move(exits)));
  // A broken socket means that the process is dying or must. Its exit status gives the reason.
  channel->listen([worker](const frame::Packet& packet) { worker->take(packet); },
                  [worker] { worker->kill(); });
  worker->awaitExit();
  return worker;
}

Worker::Worker(Loop& loop, pid_t id, std::shared_ptr<Channel> channel,
               std::unique_ptr<ChildExits> exits)
    : loop_(loop),
      id_(id),
      channel_(std::move(channel)),
      exits_(std::move(exits)),
      timeout_(loop) {}

Worker::~Worker() = default;

void Worker::send(Order order) {
  if (reason_) {
    if (order.done) loop_.post([done = order.done, why = *reason_] { done(Failure(why)); });
    return;
  }
  channel_->send(encode(order.command), order.attached);
  orders_.push_back(std::move(order));
  if (orders_.size() == 1) watchOldest();
}

void Worker::take(const frame::Packet& packet) {
  const Result<frame::Reply> reply = frame::decodeReply(packet.bytes);
  if (!reply || orders_.empty()) {
    return end({ErrorCode::Unavailable, "the worker sent a message that makes no sense"});
  }
  const Order order = std::move(orders_.front());
  orders_.pop_front();
  watchOldest();
  if (order.done) order.done(reply->error ? Failure(*reply->error) : reply);
}

void Worker::watchOldest() {
  if (orders_.empty()) return timeout_.cancel();
  const auto limit = orders_.front().timeout;
  timeout_.after(limit, [this, limit] {
    end({ErrorCode::Timeout,
         fmt::format("rendering took longer than {:g} s, so the worker was ended; simplify the "
                     "content, or raise the server's --render-timeout",
                     limit.count())});
  });
}

void Worker::awaitExit() {
  exits_->signals.async_wait([self = shared_from_this()](error_code, int) {
    int status = 0;
    if (::waitpid(self->id_, &status, WNOHANG) == 0) return self->awaitExit();
    self->reaped_ = true;
    self->exits_->signals.clear();
    self->end(exitReason(status));
  });
}

void Worker::kill() const {
  if (!reaped_) ::kill(id_, SIGKILL);
}

void Worker::end(const Error& reason) {
  if (reason_) return;
  reason_ = reason;
  kill();
  timeout_.cancel();
  channel_->close();
  const std::deque<Order> unanswered = std::exchange(orders_, {});
  if (const auto listener = std::exchange(listener_, {})) listener(*reason_);
  for (const Order& order : unanswered) {
    if (order.done) order.done(Failure(*reason_));
  }
}

}  // namespace readback::service
