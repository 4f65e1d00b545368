#pragma once

#include <array>
#include <chrono>
#include <map>
#include <span>
#include <string>

#include "messages.h"
#include "readback/base/result.h"
#include "readback/vnc/limits.h"

namespace readback::vnc {

/// VNC authentication uses no more of a password.
inline constexpr std::size_t kPasswordBytes = 8;

/// The server's side of RFB 3.3, 3.7 and 3.8, up to the client's ClientInit.
class Handshake {
 public:
  enum class Step { Version, Security, Password, ClientInit, Done };

  /// The password may be empty, for none.
  explicit Handshake(std::string password) : password_(std::move(password)) {}

  static Bytes greeting();
  Step step() const { return step_; }
  /// How many bytes the client sends in this step.
  std::size_t needs() const;
  /// Adds to `reply`, which is to be sent even if the client is refused.
  Result<> advance(std::span<const std::byte> bytes, Bytes& reply);

 private:
  std::uint8_t security() const { return password_.empty() ? 1 : 2; }
  Result<> takeVersion(std::string_view text, Bytes& reply);
  Result<> beginSecurity(Bytes& reply);
  Result<> takeResponse(std::span<const std::byte> response, Bytes& reply);
  Failure refuse(std::string_view reason, Bytes& reply) const;

  std::string password_;
  Step step_ = Step::Version;
  int minor_ = 8;
  std::array<unsigned char, 16> challenge_{};
};

/// Slows down password guessing from a host, however many connections it opens.
class PasswordThrottle {
 public:
  using Clock = std::chrono::steady_clock;

  explicit PasswordThrottle(const Limits& limits) : limits_(limits) {}

  /// How long until a password from this host may be looked at; not above zero if it may be now.
  Limits::Seconds wait(const std::string& host) const;
  void record(const std::string& host, bool right);

 private:
  struct Penalty {
    Clock::time_point since;
    Limits::Seconds length{};
  };

  std::string keyOf(const std::string& host) const;

  Limits limits_;
  std::map<std::string, Penalty> hosts_;
};

}  // namespace readback::vnc
