#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "readback/base/result.h"
#include "readback/client/content.h"
#include "readback/client/credentials.h"
#include "readback/client/surface.h"
#include "readback/frame/surface.h"

namespace readback::client {

struct ClientOptions {
  /// How long to wait for a server that neither accepts nor refuses the connection.
  std::chrono::milliseconds connectTimeout = std::chrono::seconds(5);
  /// The longest wait for an answer, or for the next chunk of one.
  std::chrono::milliseconds answerTimeout = std::chrono::minutes(10);
  /// Lets gRPC receive ahead of the caller, by as many megabytes as keep the link busy. Without it,
  /// a slow reader holds one chunk, and a distant one is slower.
  bool readAhead = true;
  /// For every read and stream that does not name its own.
  frame::Transport transport;
  Credentials credentials;
};

struct ServerInfo {
  std::string version;
  frame::DeviceInfo device;
  std::string simdTarget;
  /// How pixels leave the driver: "pinned", "persistent" or "copy".
  std::string transfer;
  std::int32_t ringDepth = 0;
  /// The path on the server's machine at which programs are published; empty if capture is off.
  std::string captureSocket;
  /// HOST:PORT at which it listens for HTTP; empty if it does not.
  std::string httpAddress;
  /// The processor time that its gRPC reads have spent on converting and encoding.
  double encodingSeconds = 0;
  /// The abstract unix address at which it lends shared memory; empty if it does not.
  std::string linkSocket;
  /// All that EGL lists. `device` is the first of those that are used.
  std::vector<frame::ListedDevice> devices;
  /// About the choice of devices.
  std::vector<std::string> warnings;
  /// What confines workers: "on", "off" or "without Landlock".
  std::string sandbox;
  /// How many processors it may use.
  std::int32_t cores = 0;
  /// This client's. One without an owner sees all owners' surfaces, as OWNER/NAME.
  std::string owner;
};

/// A connection to a server. Copies share it, and any thread may use it.
class Client {
 public:
  /// `address` is HOST:PORT or unix:PATH. A server that is not there is Unavailable, at once.
  static Result<Client> connect(const std::string& address, ClientOptions options = {});

  Result<ServerInfo> info() const;

  /// A surface without a name ends with the returned object, or with this process. A named one
  /// stays until it is deleted. If the content is refused, no surface is left behind.
  Result<Surface> createSurface(const frame::SurfaceSpec& spec, const Content* content = nullptr,
                                const std::string& name = {}) const;

  Result<Surface> openSurface(const std::string& name) const;
  Result<std::vector<frame::SurfaceInfo>> listSurfaces() const;
  Result<> deleteSurface(const std::string& name) const;
  /// The token of a link with which anyone can watch that surface for so long. The link is the
  /// viewer's address with "/#NAME?link=TOKEN".
  Result<std::string> createWatchLink(const std::string& name,
                                      std::chrono::duration<double> time) const;

 private:
  explicit Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}
  /// Whether or not the server has understood all of the content.
  Result<Surface> createAnySurface(const frame::SurfaceSpec& spec, const Content* content,
                                   const std::string& name) const;

  std::shared_ptr<Connection> connection_;
};

}  // namespace readback::client
