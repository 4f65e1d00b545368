#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "injector.h"
#include "program.h"
#include "readback/client/client.h"
#include "readback/frame/capture.h"

namespace readback::cli {

/// The launcher's connection to a server's capture socket. The program's surfaces end with it.
class CaptureConnection {
 public:
  /// Also tells the program, through `environment`, where to publish.
  static Result<CaptureConnection> announce(const client::Client& client,
                                            frame::capture::Announce request,
                                            Environment& environment);

  const std::string& name() const { return name_; }

  void passEventsTo(InputInjector injector) { injector_ = std::move(injector); }

  /// Readable when `receive` has something to say.
  int descriptor() const { return socket_.get(); }
  /// Empty if nothing comes within the time. The end of the surface, or the server, is an error.
  Result<std::optional<frame::RunStatus>> receive(int waitMs = 0);

  /// Any thread may call this.
  void moveHold(std::int64_t frame) const;

  /// The number of the last frame of a program that has ended, if it has drawn any.
  Result<std::optional<std::int64_t>> findLastFrame();

  /// Tells the readers how the program has ended, and lets go of it.
  void end(const std::string& how);

  /// How often the window had swapped when the server last told.
  std::int64_t frames() const { return frames_; }
  bool opened() const { return opened_; }

 private:
  void send(const frame::CaptureRequest& request) const;

  Descriptor socket_;
  std::string name_;
  std::optional<InputInjector> injector_;
  std::int64_t frames_ = 0;
  bool opened_ = false;
};

}  // namespace readback::cli
