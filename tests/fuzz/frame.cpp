// The input is one packet, which is tried as each kind of message between server and producers.

#include "fuzzer.h"
#include "readback/frame/capture.h"
#include "readback/pixel/read.h"
#include "src/service/workers/replies.h"

namespace readback::fuzz {
namespace {

namespace command = frame::command;

template <class Message>
bool decodes(Result<Message> (*decode)(std::span<const std::byte>),
             std::span<const std::byte> packet) {
  const Result<Message> message = decode(packet);
  if (!accepted(message)) return false;
  // Only a boolean has several spellings.
  const Bytes written = frame::encode(*message);
  const auto same = [](std::byte ours, std::byte theirs) {
    return ours == theirs || (ours == std::byte{1} && theirs != std::byte{0});
  };
  expect(std::ranges::equal(written, packet, same), "a message is written as it was read");
  expect(!decode(packet.first(packet.size() - 1)), "a message that is cut short is refused");
  return true;
}

void checkValidated(const frame::Reply& reply) {
  const Bytes written = encode(reply);
  const auto again = service::validateReply(written);
  expect(again && encode(*again) == written, "what was believed stays as it is");
  expect(reply.frame >= 0 && reply.renderSeconds.value_or(0) >= 0, "time runs forwards");

  Strings texts;
  if (reply.error) texts = {reply.error->message, reply.error->field};
  if (reply.driver) texts.push_back(reply.driver->device.renderer + reply.driver->device.version);
  for (const std::string& text : texts)
    expect(text.find_first_of(octets({0, '\r', '\b', 0x1B})) == text.npos, "texts are tame");

  if (service::isReplyTo(reply, command::Open{.maxPixels = 1 << 20}) && !reply.error &&
      !reply.progress) {
    expect(reply.layout && frame::memoryOf(*reply.layout) > 0, "an open surface takes memory");
  }
  if (!reply.layout) return;
  const auto plan = pixel::ReadPlan::create(*reply.layout, {});
  expect(!accepted(plan) || formatOf(*reply.layout, plan->attachment()),
         "a read uses an attachment that is there");
}

bool runFrame(Input input) {
  const auto packet = input.rest();
  const bool reply = decodes(frame::decodeReply, packet);
  if (const auto validated = service::validateReply(packet)) {
    expect(reply, "only a reply is believed");
    checkValidated(*validated);
  }
  const bool order = decodes(frame::decodeCommand, packet);
  const bool request = decodes(frame::decodeCaptureRequest, packet);
  return decodes(frame::decodeRunStatus, packet) || reply || order || request;
}

Strings frameSeeds() {
  const auto layout = layoutOf(pixel::InternalFormat::RGBA8, {640, 480});
  const frame::ContentSpec content{.mainFile = "a.glb", .scene = {.fov = 40}, .uniforms = {{}}};
  const Error error{ErrorCode::InvalidEnum, "no such type", "type", {"FLOAT"}};
  frame::Planes planes;
  planes.include(pixel::Attachment::Color0, layout.colors[0], {0, 0, 8, 8});

  Strings seeds;
  const auto add = [&](const auto& message) { seeds.push_back(textOf(frame::encode(message))); };
  for (const frame::Command& each : std::initializer_list<frame::Command>{
           command::Start{"gpu"}, command::AddFile{"a.glb"},
           command::Open{frame::specOf(layout), content}, command::Upload{},
           frame::Clear{.depth = 1}, command::UpdateResources{}, frame::DrawList{.draws = {{}}},
           command::Transfer{frame::FrameTime{}, 1, planes}, command::Hold{3}}) {
    add(each);
  }
  add(frame::Reply{.error = error});
  add(frame::Reply{.driver = frame::Driver{.gpus = {"gpu"}}, .layout = layout});
  add(frame::Reply{.frame = 7, .labels = {"node"}, .buffer = 1, .renderSeconds = .01});
  add(frame::CaptureRequest(frame::capture::Announce{"name", "program"}));
  add(frame::CaptureRequest(frame::capture::Publish{"ticket"}));
  add(frame::RunStatus{.error = error, .input = frame::Pointer{}});
  return seeds;
}

Strings frameWords() { return {octets({1, 0, 0, 0}), octets({255, 255, 255, 127})}; }

}  // namespace

const Fuzzer kFrame{"frame", runFrame, frameSeeds, frameWords};

}  // namespace readback::fuzz
