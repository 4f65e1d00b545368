#pragma once

#include <sys/socket.h>

#include <cerrno>

#include "readback/service/loop/loop.h"

namespace readback::service {

/// Hands over the connections of a listening socket, one in each turn of the loop, where it lives.
class Acceptor {
 public:
  Acceptor(Loop& loop, Descriptor socket, std::function<void(Descriptor)> accepted)
      : socket_(loop, std::move(socket)), retry_(loop), accepted_(std::move(accepted)) {
    await();
  }

 private:
  /// When the process has no descriptor to spare.
  static constexpr Seconds kRetryDelay{0.1};

  void await() {
    socket_.whenReadable([this] {
      Descriptor socket(::accept4(socket_.get(), nullptr, nullptr, SOCK_CLOEXEC));
      if (!socket && errno != EAGAIN) return retry_.after(kRetryDelay, [this] { await(); });
      await();
      if (socket) accepted_(std::move(socket));
    });
  }

  AsyncSocket socket_;
  Timer retry_;
  std::function<void(Descriptor)> accepted_;
};

}  // namespace readback::service
