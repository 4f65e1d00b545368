#include <sys/mman.h>
#include <unistd.h>

#include <random>

#include "readback/frame/memory_file.h"
#include "readback/frame/packet_socket.h"
#include "readback/frame/protocol.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

using namespace readback;
using namespace readback::frame;
using pixel::Attachment;
using pixel::InternalFormat;
using testing::must;

namespace {

command::Open sampleOpen() {
  return {.spec = {.size = pixel::Size{640, 480},
                   .colors = {InternalFormat::RGBA16F, InternalFormat::R32UI},
                   .samples = 4,
                   .stereo = true},
          .content = ContentSpec{ContentKind::Model, "scène.glb"},
          .maxBytes = 1ULL << 40};
}

}  // namespace

TEST_CASE("a command arrives with all of its fields") {
  const auto open = std::get<command::Open>(must(decodeCommand(encode(sampleOpen()))));
  CHECK(open.spec.size == pixel::Size{640, 480});
  CHECK(open.spec.colors == std::vector{InternalFormat::RGBA16F, InternalFormat::R32UI});
  CHECK_FALSE(open.spec.depthStencil);
  CHECK(open.spec.samples == 4);
  CHECK(open.spec.stereo);
  CHECK(open.content->mainFile == "scène.glb");
  CHECK(open.maxBytes == 1ULL << 40);
}

TEST_CASE("a message that is cut short or too long is refused") {
  std::vector<std::byte> bytes = encode(sampleOpen());
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    CHECK_FALSE(decodeCommand(std::span(bytes).first(size)));
  }
  bytes.push_back({});
  CHECK_FALSE(decodeCommand(bytes));
}

TEST_CASE("a damaged message never decodes to more than it holds") {
  std::mt19937 random(7);
  for (int round = 0; round < 2000; ++round) {
    std::vector<std::byte> bytes = encode(sampleOpen());
    bytes[random() % bytes.size()] = static_cast<std::byte>(random());
    if (const auto decoded = decodeCommand(bytes)) REQUIRE(encode(*decoded).size() == bytes.size());
  }
}

TEST_CASE("a message that is longer than the socket's buffer arrives, with its descriptor") {
  const auto ends = must(packetSocketPair());
  const Reply sent{.labels = std::vector<std::string>(100'000, "a node's name")};
  const MemoryFile file = must(MemoryFile::create(5));
  REQUIRE(must(sendPacket(ends.first.get(), encode(sent), &file.descriptor())));

  Packet packet = *must(receivePacket(ends.second.get()));
  CHECK((must(decodeReply(packet.bytes)).labels == sent.labels));
  CHECK(must(MemoryFile::adopt(std::move(packet.attached))).size() == 5);
}

TEST_CASE("a peer's last message arrives although it left one of ours unread") {
  auto ends = must(packetSocketPair());
  REQUIRE(must(sendPacket(ends.first.get(), encode(command::Swap{}))));
  REQUIRE(must(sendPacket(ends.second.get(), encode(Reply{.frame = 7}))));
  ends.second = {};
  CHECK(must(decodeReply(must(receivePacket(ends.first.get()))->bytes)).frame == 7);
  CHECK_FALSE(receivePacket(ends.first.get()));
}

TEST_CASE("shared memory crosses a socket and cannot be resized") {
  const auto ends = must(packetSocketPair());
  MemoryFile file = must(MemoryFile::create(4));
  const std::array bytes{std::byte{1}, std::byte{2}};
  must(file.write(1, bytes));
  must(file.freeze());
  REQUIRE(must(sendPacket(ends.first.get(), bytes, &file.descriptor())));

  Packet packet = *must(receivePacket(ends.second.get()));
  CHECK(packet.bytes.size() == 2);
  CHECK(::ftruncate(packet.attached.get(), 0) != 0);
  const MemoryFile adopted = must(MemoryFile::adopt(std::move(packet.attached)));
  CHECK_FALSE(Mapping::create(adopted, Mapping::Access::Write));
  CHECK(must(Mapping::create(adopted, Mapping::Access::Read)).bytes()[2] == std::byte{2});
}

TEST_CASE("memory that could shrink under a mapping is refused") {
  CHECK_FALSE(MemoryFile::adopt(Descriptor(::memfd_create("unsealed", 0))));
  CHECK_FALSE(MemoryFile::adopt(Descriptor()));
}

TEST_CASE("planes hold only the attachments and regions that are wanted") {
  Planes planes;
  planes.include(Attachment::Color0, InternalFormat::RGBA8, {1, 1, 2, 2});
  planes.include(Attachment::DepthStencil, InternalFormat::DEPTH_COMPONENT16, {0, 0, 3, 1});
  planes.include(Attachment::Color1, InternalFormat::RGBA8, {});
  const Planes before = planes;
  planes.include(Attachment::Color0, InternalFormat::RGBA8, {10, 2, 1, 9});

  REQUIRE(planes.list.size() == 2);
  CHECK(planes.list[0].area == pixel::Rect{1, 1, 10, 10});
  CHECK(planes.list[1].offset >= 400);
  CHECK(planes.size() == planes.list[1].offset + 6);
  CHECK(planes.covers(before));
  CHECK_FALSE(before.covers(planes));
}

TEST_CASE("an absurd layout's memory does not wrap around") {
  auto layout = layoutOf(InternalFormat::RGBA32F, {3, 5});
  layout.samples = INT32_MAX;
  CHECK(memoryOf(layout) == std::uint64_t{16} * 3 * 5 << 31);
  layout.size = {1 << 15, 1 << 14};
  CHECK(memoryOf(layout) >= std::uint64_t{1} << 62);
}
