// RFB byte by byte, as RFC 6143 and its extensions lay it out, and the listener's limits.

#include <netinet/in.h>
#include <sys/socket.h>

#include <set>

#include "fixture.h"
#include "readback/vnc/listener.h"
#include "server/vnc/handshake.h"
#include "server/vnc/parser.h"

namespace readback::testing {
namespace {

using namespace std::literals;

/// Numbers of `width` bytes each, in network order.
std::string numbers(int width, std::initializer_list<std::int64_t> values) {
  std::string bytes;
  for (const std::int64_t value : values) {
    for (int i = width; i-- > 0;) bytes += static_cast<char>(value >> (8 * i));
  }
  return bytes;
}

std::string setEncodings(std::initializer_list<std::int64_t> list) {
  return numbers(2, {0x0200, std::ssize(list)}) + numbers(4, list);
}

std::string request(bool incremental, pixel::Rect area) {
  return numbers(2, {incremental ? 0x0301 : 0x0300, area.x, area.y, area.width, area.height});
}

std::string updateOfOne(pixel::Rect rect, int encoding) {
  return numbers(2, {0, 1, rect.x, rect.y, rect.width, rect.height}) + numbers(4, {encoding});
}

std::string setFormat(int bits, bool bigEndian, bool trueColor, int redShift = 16) {
  return numbers(1, {0, 0, 0, 0, bits, std::min(bits, 24), bigEndian, trueColor}) +
         numbers(2, {255, 255, 255}) + numbers(1, {redShift, 8, 0, 0, 0, 0});
}

class Socket {
 public:
  explicit Socket(int port) : socket_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const timeval patience{.tv_sec = 20};
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    REQUIRE(::connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) ==
            0);
  }

  void send(std::string_view bytes) const {
    ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  /// Fewer if the server closes the connection. Throws if it neither sends nor closes.
  std::string receive(std::size_t count) const {
    std::string bytes(count, '\0');
    const ssize_t got = ::recv(socket_.get(), bytes.data(), count, MSG_WAITALL);
    if (got < 0 && errno == EAGAIN) throw std::runtime_error("the server is silent");
    bytes.resize(std::max<ssize_t>(got, 0));
    return bytes;
  }

  void expect(const std::string& bytes) const { REQUIRE(receive(bytes.size()) == bytes); }
  bool closes() const { return receive(1).empty(); }

  /// The whole handshake without a password.
  void join() const {
    send("RFB 003.008\n\1\1");
    expect("RFB 003.008\n\1\1\0\0\0\0"s);
    receive(static_cast<unsigned char>(receive(24).at(23)));
  }

 private:
  Descriptor socket_;
};

TEST_CASE("each version has its own handshake") {
  const Vnc vnc;
  vnc.show(Pixels(6, 0), {3, 2}, "s");
  const std::string init = numbers(2, {3, 2}) + numbers(1, {32, 24, 0, 1}) +
                           numbers(2, {255, 255, 255}) + numbers(1, {16, 8, 0, 0, 0, 0}) +
                           numbers(4, {11}) + "readback: s";
  for (const auto& [sent, answer] : {std::pair("RFB 003.003\n\1"s, "\0\0\0\1"s + init),
                                     {"RFB 003.005\n\0"s, "\0\0\0\1"s + init},
                                     {"RFB 003.007\n\1\1", "\1\1" + init},
                                     {"RFB 003.008\n\1\1", "\1\1\0\0\0\0"s + init},
                                     {"RFB 003.008\n\2", "\1\1\0\0\0\1"s}}) {
    const Socket socket(vnc.port);
    socket.send(sent);
    socket.expect("RFB 003.008\n" + answer);
  }
}

TEST_CASE("an update holds the area that was asked for, in the client's format") {
  const Vnc vnc;
  const auto surface = vnc.show({0x030201, 0x060504, 0xFF00FF, 0x0C0B0A}, {2, 2});
  const Socket socket(vnc.port);
  socket.join();
  socket.send(setFormat(32, true, true) + request(false, {1, 0, 1, 1}));
  socket.expect(updateOfOne({1, 0, 1, 1}, 0) + "\0\4\5\6"s);
  socket.send(setEncodings({7}) + request(false, {1, 1, 60000, 60000}));
  socket.expect(updateOfOne({1, 1, 1, 1}, 7) + "\x80\x0A\x0B\x0C");

  socket.send(setFormat(8, false, false) + request(true, {0, 1, 1, 1}));
  socket.expect(numbers(2, {0x0100, 0, 256}));
  const std::string map = socket.receive(std::size_t{256} * 6);
  socket.expect(updateOfOne({0, 1, 1, 1}, 7) + "\x80");
  const std::size_t entry = static_cast<unsigned char>(socket.receive(1).at(0));
  CHECK(map.substr(entry * 6, 6) == numbers(2, {0xFFFF, 0, 0xFFFF}));
}

TEST_CASE("a new size reaches each client in the way that it understands") {
  const Vnc vnc;
  const auto first = vnc.show({0x010101, 0x010101}, {2, 1});
  const Socket fixed(vnc.port);
  const Socket plain(vnc.port);
  const Socket extended(vnc.port);
  const pixel::Rect all{0, 0, 9, 9};
  const auto screen = [](int width, int height) {
    return numbers(4, {1 << 24, 1, 0}) + numbers(2, {width, height, 0, 0});
  };
  for (const Socket* each : {&fixed, &plain, &extended}) each->join();
  plain.send(setEncodings({-223}));
  extended.send(setEncodings({-223, -308}) + request(false, all));
  extended.expect(updateOfOne({0, 0, 2, 1}, -308) + screen(2, 1));
  for (const Socket* each : {&fixed, &plain, &extended}) {
    each->send(request(true, all));
    each->expect(updateOfOne({0, 0, 2, 1}, 0) + "\1\1\1\0\1\1\1\0"s);
  }
  extended.send(numbers(2, {0xFB00, 50, 50}) + screen(50, 50).erase(2, 2) + request(true, all));
  extended.expect(updateOfOne({1, 1, 2, 1}, -308) + screen(2, 1));

  const auto shader = client::shaderContent("void mainImage(out vec4 c, vec2 p) { c = vec4(1); }");
  const auto second = must(vnc.client.createSurface({.size = pixel::Size{1, 3}}, &shader));
  for (const Socket* each : {&fixed, &plain, &extended}) each->send(request(true, all));
  fixed.expect(updateOfOne({0, 0, 2, 1}, 0) + "\xFF\xFF\xFF\0\0\0\0\0"s);
  plain.expect(updateOfOne({0, 0, 1, 3}, -223));
  extended.expect(updateOfOne({0, 0, 1, 3}, -308) + screen(1, 3));
}

TEST_CASE("a bad message ends its own connection, with a reason in the log") {
  Vnc vnc;
  auto surface = vnc.show(Pixels(4, 1), {2, 2});
  VncClient bystander(vnc.port);
  for (const auto& [bytes, reason] :
       {std::pair("\x63"s, "unknown type 99"),
        {setFormat(24, false, true), "24 bits a pixel, not 8, 16 or 32"},
        {setFormat(32, false, true, 25), "do not fit its 32 bits"},
        {setFormat(16, false, true, 200), "do not fit its 16 bits"},
        {numbers(2, {0x0200, 65535}), "more than 1024 encodings"},
        {numbers(4, {0x06000000, 0xFFFFFFFF}), "clipboard"}}) {
    const Socket socket(vnc.port);
    socket.join();
    socket.send(bytes);
    CHECK(socket.closes());
    CHECK_THAT(vnc.server.process().err(), Contains(reason));
  }
  const Socket browser(vnc.port);
  browser.send("GET / HTTP/1.1\r\n\r\n");
  browser.expect("RFB 003.008\n");
  CHECK(browser.closes());
  upload(surface, Pixels(4, 2), {0, 0, 2, 2});
  CHECK(comesToShow(bystander, Pixels(4, 2)));
}

TEST_CASE("the parser gives the same messages however the bytes are cut") {
  const std::string stream = setEncodings({5, -26, 16, 7, -32, -250, -239}) +
                             numbers(4, {0x06000000, 300}) + std::string(300, '\xFF') +
                             numbers(4, {0x04010000, 0xFF50}) + numbers(2, {0x0509, 258, 65535});
  for (std::size_t piece = 1; piece < 40; ++piece) {
    vnc::Parser parser;
    std::vector<vnc::Message> messages;
    for (std::size_t at = 0; at < stream.size(); at += piece) {
      const std::string bytes = stream.substr(at, piece);
      must(parser.feed(std::as_bytes(std::span(bytes))));
      while (const auto message = must(parser.next())) messages.push_back(*message);
    }
    REQUIRE(messages.size() == 3);
    const auto can = std::get<vnc::Capabilities>(messages[0]);
    CHECK((can.encoding == vnc::Encoding::Zrle && can.quality == 6 && can.compression == 6));
    CHECK((can.cursor && !can.desktopSize));
    CHECK(std::get<frame::Key>(messages[1]).keysym == 0xFF50);
    const auto pointer = std::get<frame::Pointer>(messages[2]);
    CHECK((pointer.x == 258 && pointer.y == 65535 && pointer.buttons == 9));
  }
}

TEST_CASE("a stalled viewer holds up nobody") {
  const Vnc vnc;
  constexpr pixel::Size kSize{2048, 2048};  // more than a socket holds
  auto surface = vnc.blank(kSize);
  const Socket stalled(vnc.port);
  stalled.join();
  stalled.send(request(false, pixel::Rect::of(kSize)));
  stalled.expect("\0\0"s);
  VncClient viewer(vnc.port);
  REQUIRE(viewer.until([&] { return viewer.frames() > 0; }));
  for (std::uint32_t color = 1; color < 8; ++color) {
    const std::int64_t seen = viewer.frames();
    stalled.send(request(false, pixel::Rect::of(kSize)));
    upload(surface, {color}, {0, kSize.height - 1, 1, 1});
    REQUIRE(viewer.until([&] { return viewer.frames() > seen; }));
  }
  CHECK(viewer.pixels()[0] == 7);
}

TEST_CASE("a server refuses to start with VNC that is open or broken") {
  const TempDir folder;
  const auto refusal = [](std::vector<std::string> flags) {
    flags.insert(flags.begin(),
                 {program("readbackd"), "--listen", "127.0.0.1:0", "--workers", "0"});
    const Outcome outcome = run(flags);
    CHECK(outcome.status == 2);
    return outcome.err;
  };
  CHECK_THAT(refusal({"--vnc", "0.0.0.0:0"}), Contains("needs --vnc-password-file"));
  CHECK_THAT(refusal({"--vnc", "5900"}), Contains("HOST:PORT"));
  CHECK_THAT(refusal({"--vnc-surface", "a"}), Contains("requires --vnc"));
  CHECK_THAT(refusal({"--vnc", "127.0.0.1:0", "--vnc-password-file", folder.write("p", "\n")}),
             Contains("has no VNC password"));
}

/// A listener in this process, so that its limits can be small.
struct Limited {
  explicit Limited(const vnc::Limits& limits, const std::string& passwordFile = {})
      : listener(must(vnc::Listener::start(
            *service, {.address = "127.0.0.1:0", .passwordFile = passwordFile, .limits = limits}))),
        port(std::stoi(listener->url().substr(listener->url().rfind(':') + 1))) {}

  static service::Settings settings() {
    service::Settings settings;
    settings.workerProgram = program("readback-worker");
    settings.maxMemory = 1 << 30;
    settings.spareWorkers = 0;
    return settings;
  }

  std::unique_ptr<service::Service> service = must(service::Service::start(settings()));
  std::unique_ptr<vnc::Listener> listener;
  int port;
};

TEST_CASE("a silent client is dropped") {
  const Limited vnc({.handshake = 50ms});
  const Socket silent(vnc.port);
  silent.expect("RFB 003.008\n");
  CHECK(silent.closes());
}

TEST_CASE(
    "a full server drops those in the handshake first, and a stalled viewer frees its place") {
  const Limited vnc({.connections = 1, .stall = 50ms});
  const Socket lingering(vnc.port);
  lingering.expect("RFB 003.008\n");
  const Socket viewer(vnc.port);
  viewer.join();
  CHECK(lingering.closes());
  CHECK(Socket(vnc.port).closes());
  CHECK(eventually([&] {
    viewer.send(request(false, {0, 0, 1280, 720}));
    return !Socket(vnc.port).closes();
  }));
}

TEST_CASE("guesses on several connections are judged one after another") {
  const TempDir folder;
  const Limited vnc({.firstPenalty = 100ms}, folder.write("password", "secret"));
  std::vector<Socket> guessers;
  std::set<std::string> challenges;
  for (int i = 0; i < 3; ++i) {
    const Socket& socket = guessers.emplace_back(vnc.port);
    socket.send("RFB 003.008\n\2");
    socket.expect("RFB 003.008\n\1\2");
    challenges.insert(socket.receive(16));
  }
  CHECK(challenges.size() == 3);
  const auto start = std::chrono::steady_clock::now();
  for (const Socket& socket : guessers) socket.send(std::string(16, 'x') + "\1");
  for (const Socket& socket : guessers) {
    socket.expect(numbers(4, {1, 21}) + "the password is wrong");
    CHECK(socket.closes());
  }
  CHECK(std::chrono::steady_clock::now() - start >= 100ms + 200ms);
}

TEST_CASE("a penalty is its host's alone, and hosts beyond the limit share one") {
  vnc::PasswordThrottle penalties({.firstPenalty = 100s, .lastPenalty = 300s, .penalizedHosts = 2});
  for (int i = 0; i < 5; ++i) penalties.record("a", false);
  CHECK(penalties.wait("a").count() == Approx(300).margin(30));
  CHECK(penalties.wait("b").count() == 0);
  penalties.record("b", false);
  penalties.record("c", false);
  CHECK(penalties.wait("d").count() == Approx(100).margin(30));
}

}  // namespace
}  // namespace readback::testing
