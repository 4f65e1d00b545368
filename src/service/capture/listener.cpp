#include "readback/service/capture/listener.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "readback/base/text.h"
#include "readback/service/service.h"
#include "session.h"

namespace readback::service {
namespace {

/// Limits on connections that have not yet sent their first message.
constexpr std::size_t kMaxStrangers = 256;
constexpr std::chrono::seconds kGreetingTimeout{10};

}  // namespace

Result<std::string> privateSocketPath() {
  const char* runtime = std::getenv("XDG_RUNTIME_DIR");
  const bool usable = runtime != nullptr && ::access(runtime, W_OK) == 0;
  const std::string folder = fmt::format("{}/readback-{}", usable ? runtime : "/tmp", ::geteuid());
  ::mkdir(folder.c_str(), S_IRWXU);
  struct stat status{};
  if (::lstat(folder.c_str(), &status) != 0) return systemFailure("create " + folder);
  if (!S_ISDIR(status.st_mode) || status.st_uid != ::geteuid() ||
      (status.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
    return fail(ErrorCode::Unavailable, "{} is not a folder of this user's alone", folder);
  }
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    // A new socket is left alone, because its server may be about to listen on it.
    using namespace std::chrono_literals;
    const auto age = std::filesystem::file_time_type::clock::now() - entry.last_write_time(ignored);
    if (!ignored && age > 10s) frame::removeIfAbandoned(entry.path());
  }
  // The name is random, so that a path reported by a server on another machine matches nothing
  // here.
  return fmt::format("{}/{}.socket", folder, randomName());
}

CaptureListener::CaptureListener(Service& service, Loop& loop, std::string path, Descriptor socket)
    : service_(service),
      loop_(loop),
      path_(std::move(path)),
      acceptor_(loop, std::move(socket), std::bind_front(&CaptureListener::admit, this)) {}

CaptureListener::~CaptureListener() {
  ::unlink(path_.c_str());
  for (const PendingConnection& pending : pending_) pending.channel->close();
}

void CaptureListener::admit(Descriptor socket) {
  if (!frame::peerIsOwner(socket.get()) || pending_.size() == kMaxStrangers) return;
  const auto pending = pending_.emplace(pending_.end(), loop_);
  pending->channel = PacketSocket::open(loop_, std::move(socket));
  const Task dismiss = [this, pending] {
    pending->channel->close();
    pending_.erase(pending);
  };
  pending->timeout.after(kGreetingTimeout, dismiss);
  pending->channel->listen(
      [this, pending](const frame::Packet& first) {
        const auto channel = pending->channel;
        pending_.erase(pending);
        if (!greet(channel, first)) channel->close();
      },
      dismiss);
}

Result<> CaptureListener::greet(const std::shared_ptr<PacketSocket>& channel,
                                const frame::Packet& first) {
  const frame::CaptureRequest request = RB_TRY(frame::decodeCaptureRequest(first.bytes));
  std::erase_if(sessions_, [](const auto& launch) { return launch.expired(); });
  if (const auto* announce = std::get_if<frame::capture::Announce>(&request)) {
    sessions_.emplace_back(CaptureSession::start(service_, channel, *announce));
    return {};
  }
  if (const auto* publish = std::get_if<frame::capture::Publish>(&request)) {
    for (const auto& weak : sessions_) {
      const auto launch = weak.lock();
      if (launch && launch->ticket() == publish->ticket)
        return launch->publish(channel, publish->nativeWindow);
    }
  }
  return fail(ErrorCode::NotFound, "neither a launcher nor one of its windows");
}

}  // namespace readback::service
