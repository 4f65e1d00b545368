#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "program_surface.h"

namespace readback::service {

class Owner;
class Service;

/// One `readback run`: its connection, and the surfaces of its program's windows.
class CaptureSession : public std::enable_shared_from_this<CaptureSession> {
 public:
  /// Tells the launcher of a refusal too. The launch lives as long as its connection.
  static std::shared_ptr<CaptureSession> start(Service& service,
                                               const std::shared_ptr<PacketSocket>& launcher,
                                               const frame::capture::Announce& announce);

  const std::string& ticket() const { return ticket_; }
  Result<> publish(const std::shared_ptr<PacketSocket>& window, std::uint64_t nativeWindow);

 private:
  CaptureSession(Service& service, std::shared_ptr<PacketSocket> launcher,
                 frame::capture::Announce announce);
  Result<> open();
  void take(const frame::Packet& packet);
  void moveHold(std::optional<std::int64_t> frame);
  void watchForRest();
  void tellLastFrame();
  Task redrawOf(std::uint64_t nativeWindow) const;
  void passInput(ProgramSurface& surface, std::uint64_t nativeWindow) const;
  void notify(frame::RunStatus::Event event, std::optional<Error> error = {});
  void end(const Error& reason);

  Service& service_;
  Owner* owner_ = nullptr;
  std::shared_ptr<PacketSocket> launcher_;
  frame::capture::Announce announce_;
  std::string ticket_;
  /// It stays while its window is replaced. The others end with theirs.
  std::shared_ptr<ProgramSurface> main_;
  std::map<std::int32_t, std::shared_ptr<ProgramSurface>> others_;
  std::optional<ProgramSurface::Hold> hold_;

  Timer restTimer_;
  /// How many different pictures the window had drawn when we last looked, and since when.
  std::int64_t pictures_ = 0;
  std::chrono::steady_clock::time_point picturesSince_;
};

}  // namespace readback::service
