#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <string>

// What the process has done, for Prometheus. Any thread may count. An owner's name is the only
// text in a label that is not ours.

namespace readback::metrics {

/// The stages that a pixel passes.
enum class Stage : std::uint8_t { Render, Transfer, Convert, Encode, Send };
enum class Protocol : std::uint8_t { Grpc, Http, WebSocket, Vnc };
/// Why a worker was lost.
enum class Fault : std::uint8_t { Crash, Timeout, Memory, Protocol, Gpu };
/// Why a client was turned away.
enum class Refusal : std::uint8_t {
  Surfaces,
  Memory,
  Upload,
  Read,
  Streams,
  Connections,
  Rate,
  Idle,
  Access
};

void spent(Stage stage, std::chrono::duration<double> time);
void sent(Protocol protocol, std::uint64_t bytes);
void received(std::uint64_t bytes);
/// A frame is due to a reader, after `skipped` that it left out.
void delivered(std::int64_t skipped);
void workerStarted();
void workerLost(Fault fault);
void refused(Refusal refusal);

/// Counts its own life towards a stage.
class Stopwatch {
 public:
  explicit Stopwatch(Stage stage) : stage_(stage) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() { spent(stage_, std::chrono::steady_clock::now() - start_); }

 private:
  Stage stage_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// What a server or an owner holds now.
struct Load {
  std::uint64_t surfaces = 0;
  std::uint64_t maxSurfaces = 0;
  std::uint64_t streams = 0;
  std::uint64_t maxStreams = 0;
  std::uint64_t memory = 0;
  std::uint64_t maxMemory = 0;
};

/// In Prometheus's text format.
std::string report(const Load& whole, const std::map<std::string, Load>& owners);
/// The same without anything of the whole server's, which would tell of other owners.
std::string reportOwners(const std::map<std::string, Load>& owners);

}  // namespace readback::metrics
