#include "vnc_client.h"

#include <linux/tcp.h>
#include <rfb/rfbclient.h>

#include <chrono>
#include <cstring>
#include <stdexcept>
#include <utility>

// LibVNCClient's own, which it exports under TurboJPEG's name. No program may link both.
extern "C" int tjDestroy(void* handle);

namespace readback::testing {
namespace {
int ownerTag = 0;
}  // namespace

int vncPortOf(Server& server) {
  const std::string out = server.process().out();
  return std::stoi(out.substr(out.find(':', out.find("vnc://") + 4) + 1));
}

std::string displayOf(Process& server) {
  eventually([&] { return server.out().ends_with('\n') || !server.running(); });
  if (server.out().empty()) throw std::runtime_error("no X server: " + server.err());
  return ":" + std::to_string(std::stoi(server.out()));
}

VncClient& VncClient::of(rfbClient* client) {
  return *static_cast<VncClient*>(rfbClientGetClientData(client, &ownerTag));
}

VncClient::VncClient(int port, VncOptions options) : options_(std::move(options)) {
  rfbEnableClientLogging = FALSE;
  rfbClient* client = rfbGetClient(8, 3, 4);
  rfbClientSetClientData(client, &ownerTag, this);
  std::free(std::exchange(client->serverHost, ::strdup("127.0.0.1")));
  client->serverPort = port;
  client->canHandleNewFBSize = options_.resizable ? 1 : 0;
  client->appData.encodingsString = options_.encodings.c_str();
  client->appData.enableJPEG = options_.quality ? TRUE : FALSE;
  client->appData.qualityLevel = options_.quality.value_or(9);
  client->appData.compressLevel = options_.compression;
  client->appData.useRemoteCursor = TRUE;
  const auto [max, shift] = std::pair(options_.max, options_.shift);
  client->format = {options_.bits, options_.depth, options_.bigEndian, 1,        max[0],
                    max[1],        max[2],         shift[0],           shift[1], shift[2]};

  client->GetPassword = [](rfbClient* c) { return ::strdup(of(c).options_.password.c_str()); };
  client->MallocFrameBuffer = [](rfbClient* c) -> rfbBool {
    of(c).framebuffer_.assign(std::size_t{c->format.bitsPerPixel} / 8 * c->width * c->height, 0);
    c->frameBuffer = of(c).framebuffer_.data();
    return TRUE;
  };
  client->GotFrameBufferUpdate = [](rfbClient* c, int, int, int width, int height) {
    of(c).painted_ += std::int64_t{width} * height;
  };
  client->FinishedFrameBufferUpdate = [](rfbClient* c) {
    VncClient& self = of(c);
    if (std::exchange(self.paintedBefore_, self.painted_) != self.painted_) ++self.frames_;
  };
  // It frees the client if it fails.
  if (rfbInitClient(client, nullptr, nullptr) == FALSE)
    throw std::runtime_error("the VNC server refused the client");
  client_.reset(client, [](rfbClient* done) {
    // LibVNCClient 0.9.14 forgets these.
    std::free(std::exchange(done->rcSource, nullptr));
    std::free(std::exchange(done->rcMask, nullptr));
    if (done->tjhnd != nullptr) ::tjDestroy(std::exchange(done->tjhnd, nullptr));
    rfbClientCleanup(done);
  });
}

bool VncClient::pump(int milliseconds) {
  if (client_->buffered == 0 && WaitForMessage(client_.get(), milliseconds * 1000) <= 0)
    return false;
  if (HandleRFBServerMessage(client_.get()) == FALSE)
    throw std::runtime_error("the VNC connection has failed");
  return true;
}

bool VncClient::until(const std::function<bool()>& condition) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(20);
  while (!condition()) {
    while (!pump(100) && std::chrono::steady_clock::now() < end) {
    }
    if (std::chrono::steady_clock::now() >= end) return false;
  }
  return true;
}

pixel::Size VncClient::size() const { return {client_->width, client_->height}; }

std::string VncClient::title() const { return client_->desktopName; }

std::vector<std::uint32_t> VncClient::pixels() const {
  const std::size_t step = options_.bits / 8;
  std::uint32_t used = 0;
  for (std::size_t c = 0; c < 3; ++c) used |= std::uint32_t{options_.max[c]} << options_.shift[c];
  std::vector<std::uint32_t> values(framebuffer_.size() / step);
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t byte = 0; byte < step; ++byte) {
      const std::size_t place = options_.bigEndian ? step - 1 - byte : byte;
      values[i] |= std::uint32_t{framebuffer_[i * step + byte]} << (8 * place) & used;
    }
  }
  return values;
}

std::uint64_t VncClient::bytesReceived() const {
  tcp_info info{};
  socklen_t size = sizeof info;
  if (::getsockopt(client_->sock, IPPROTO_TCP, TCP_INFO, &info, &size) != 0 ||
      info.tcpi_bytes_received == 0) {
    throw std::runtime_error("the kernel does not count a socket's bytes");
  }
  return info.tcpi_bytes_received;
}

void VncClient::point(int x, int y, int buttons) { SendPointerEvent(client_.get(), x, y, buttons); }

void VncClient::key(std::uint32_t keysym, bool down) {
  SendKeyEvent(client_.get(), keysym, down ? TRUE : FALSE);
}

void VncClient::press(std::uint32_t keysym) {
  key(keysym, true);
  key(keysym, false);
}

}  // namespace readback::testing
