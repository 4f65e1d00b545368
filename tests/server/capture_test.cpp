// The server's side of capture, with the test in the place of the launcher and of the window, so
// that it decides the order of every message.

#include "readback/frame/capture.h"

#include <poll.h>
#include <sys/stat.h>

#include <csignal>
#include <future>
#include <map>

#include "fixture.h"
#include "readback/frame/memory_file.h"
#include "readback/frame/packet_socket.h"

namespace readback::testing {
namespace {

using Event = frame::RunStatus::Event;
namespace command = frame::command;

class Peer {
 public:
  explicit Peer(const client::Client& client)
      : socket_(must(frame::connectPacketSocket(must(client.info()).captureSocket))) {}

  void send(std::span<const std::byte> bytes) {
    REQUIRE(must(frame::sendPacket(socket_.get(), bytes)));
  }

  Result<frame::Packet> receive() {
    pollfd readable{.fd = socket_.get(), .events = POLLIN};
    REQUIRE(::poll(&readable, 1, 30'000) == 1);
    return *RB_TRY(frame::receivePacket(socket_.get()));
  }

  void close() { socket_ = {}; }

 private:
  Descriptor socket_;
};

struct Launcher : Peer {
  Launcher(const client::Client& client, const frame::capture::Announce& announce) : Peer(client) {
    send(frame::encode(announce));
    first = status();
  }
  frame::RunStatus status() { return must(frame::decodeRunStatus(must(receive()).bytes)); }

  frame::RunStatus first;
};

/// Every byte of a frame is its number.
struct Window : Peer {
  Window(const client::Client& client, const Launcher& launcher) : Peer(client) {
    send(frame::encode(frame::capture::Publish{launcher.first.ticket}));
    counter_ = map(must(receive()).attached);
    await<command::Hold>();
  }

  void resize(pixel::Size size) {
    send(encode(frame::Reply{.layout = layoutOf(pixel::InternalFormat::RGBA8, size)}));
    ++layouts_;
    while (await<command::Hold>().layouts != layouts_) continue;
  }

  void setCounter(std::int64_t number) {
    reinterpret_cast<frame::SwapCounter*>(counter_->bytes().data())->store(number);
  }

  template <class Wanted>
  Wanted await() {
    while (true) {
      frame::Packet packet = must(receive());
      const frame::Command command = must(frame::decodeCommand(packet.bytes));
      if (packet.attached) {
        buffers_.emplace(std::get<command::Transfer>(command).buffer,
                         map(std::move(packet.attached)));
      }
      if (const auto* wanted = std::get_if<Wanted>(&command)) return *wanted;
    }
  }

  void fill(const command::Transfer& transfer, std::int64_t number) {
    std::ranges::fill(buffers_.at(transfer.buffer).bytes(), static_cast<std::byte>(number));
    setCounter(number + 1);
    send(encode(frame::Reply{.frame = number, .buffer = transfer.buffer}));
  }

 private:
  static frame::Mapping map(Descriptor file) {
    return must(frame::Mapping::create(must(frame::MemoryFile::adopt(std::move(file))),
                                       frame::Mapping::Access::Write));
  }

  std::optional<frame::Mapping> counter_;
  std::map<std::uint64_t, frame::Mapping> buffers_;
  std::uint64_t layouts_ = 0;
};

struct Captured : Connected {
  explicit Captured(std::vector<std::string> flags = {}) : Connected(std::move(flags)) {
    window.resize({2, 1});
    REQUIRE(launcher.status().event == Event::Opened);
    surface = must(client.openSurface("demo"));
  }

  auto startStream(const frame::Playback& playback) {
    return std::async([this, playback] { return surface->stream({{}}, playback); });
  }

  Launcher launcher{client, {.name = "demo", .program = "gears"}};
  Window window{client, launcher};
  std::optional<client::Surface> surface;
};

TEST_CASE_METHOD(Captured, "the capture socket is its owner's alone, and goes with the server") {
  const std::filesystem::path path = must(client.info()).captureSocket;
  for (const auto& each : {path, path.parent_path()}) {
    struct stat status{};
    REQUIRE(::stat(each.c_str(), &status) == 0);
    CHECK((status.st_mode & (S_IRWXG | S_IRWXO)) == 0);
  }
  server.process().signal(SIGTERM);
  CHECK(server.process().wait().status == 0);
  CHECK_FALSE(exists(path));
}

TEST_CASE_METHOD(Captured, "an every-frame stream holds the program, and a resize loses no frame") {
  window.setCounter(7);
  auto opening = startStream({.count = 3});
  CHECK(window.await<command::Hold>().frame == 0);
  window.fill(window.await<command::Transfer>(), 7);
  CHECK(window.await<command::Transfer>().time->number == 8);
  CHECK(window.await<command::Hold>().frame == 9);

  window.resize({3, 1});
  std::map<std::int64_t, command::Transfer> again;
  while (again.size() < 2) {
    const auto transfer = window.await<command::Transfer>();
    again[transfer.time->number] = transfer;
  }
  for (const auto& [number, transfer] : again) window.fill(transfer, number);

  auto stream = must(opening.get());
  CHECK(take(stream, *must(stream.next())) == Bytes(8, 7));
  CHECK(take(stream, *must(stream.next())) == Bytes(12, 8));
  CHECK(take(stream, *must(stream.next())) == Bytes(12, 9));
  while (window.await<command::Hold>().frame) continue;
}

TEST_CASE_METHOD(Captured, "a latest-frame stream counts the frames that it missed") {
  auto opening = startStream({.count = 2, .fps = 1000, .delivery = frame::Delivery::LatestFrame});
  window.fill(window.await<command::Transfer>(), 3);
  window.fill(window.await<command::Transfer>(), 9);
  auto stream = must(opening.get());
  CHECK(must(stream.next())->frame == 3);
  CHECK(must(stream.next())->skipped == 5);
}

TEST_CASE_METHOD(Captured, "what viewers see can be read while the program draws nothing") {
  const client::ReadOptions viewing{.viewing = true};
  auto opening = std::async([&] { return surface->stream({{}}, {}, viewing); });
  window.fill(window.await<command::Transfer>(), 4);
  const auto viewer = must(opening.get());
  auto read = must(surface->read({{.format = pixel::Format::RED}}, {}, viewing));
  CHECK(take(read, *must(read.next())) == Bytes{4, 4});
}

TEST_CASE_METHOD(Captured, "a captured surface refuses the past, tiles and drawing") {
  window.setCounter(100);
  CHECK(must(client.listSurfaces()).at(0).frame == 99);
  CHECK(surface->info().program == "gears");
  CHECK_THAT(errorOf(surface->read({{}}, {{5}})).message, Contains("frame 5 has passed"));
  CHECK_THAT(errorOf(surface->read({{}}, {{200, 60, {{{9, 9}}}}})).message, Contains("tiles"));
  CHECK_THAT(errorOf(surface->clear({})).message, Contains("draws by itself"));
  CHECK(Launcher(client, {.name = "demo"}).first.error->code == ErrorCode::AlreadyExists);
}

TEST_CASE("a read of a program that draws nothing times out, and is withdrawn") {
  Captured c({"--render-timeout", "0.1"});
  CHECK_THAT(errorOf(c.surface->read({{}})).message, Contains("has drawn no frame for 0.1 s"));
  const std::uint64_t buffer = c.window.await<command::Transfer>().buffer;
  CHECK(c.window.await<command::DropBuffer>().buffer == buffer);
}

TEST_CASE_METHOD(Captured, "readers get a program's last frame, and then how it ended") {
  auto opening = startStream({.first = 1});
  window.fill(window.await<command::Transfer>(), 1);
  window.close();
  launcher.send(frame::encode(frame::capture::Exited{"exited with code 3"}));
  const frame::RunStatus last = launcher.status();
  CHECK(last.event == Event::Ended);
  CHECK(last.frame == 2);

  auto stream = must(opening.get());
  CHECK(take(stream, *must(stream.next())) == Bytes(8, 1));
  CHECK(errorOf(stream.next()).message == "the program \"gears\" exited with code 3");
  CHECK(must(client.listSurfaces()).empty());
}

TEST_CASE_METHOD(Captured, "windows take the lowest free number") {
  Window second(client, launcher);
  second.resize({5, 5});
  CHECK(must(client.openSurface("demo.2")).info().layout.size == pixel::Size{5, 5});
  window.close();
  Window third(client, launcher);
  third.resize({6, 6});
  CHECK(must(client.openSurface("demo")).info().layout.size == pixel::Size{6, 6});
  second.close();
  CHECK(eventually([&] { return must(client.listSurfaces()).size() == 1; }));
}

TEST_CASE_METHOD(Captured, "a window that talks nonsense loses its surface and nothing else") {
  using pixel::InternalFormat;
  const auto notice = [](InternalFormat format, pixel::Size size) {
    return encode(
        frame::Reply{.layout = pixel::FramebufferLayout{.size = size, .colors = {format}}});
  };
  window.send(GENERATE_COPY(std::vector<std::byte>(3), notice(InternalFormat{1}, {1, 1}),
                            notice(InternalFormat::RGBA8, {-1, 1}),
                            notice(InternalFormat::RGBA8, {INT32_MAX, 1})));
  CHECK_THAT(launcher.status().error->message, Contains("makes no sense"));

  Peer stranger(client);
  stranger.send(frame::encode(frame::capture::Publish{"not a ticket"}));
  CHECK_FALSE(stranger.receive());
  CHECK(must(client.listSurfaces()).empty());
}

}  // namespace
}  // namespace readback::testing
