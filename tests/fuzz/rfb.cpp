// The first byte is the size of the pieces in which a viewer's bytes arrive, and the second says
// whether the server has a password. All that the viewer sends follows.

#include <fmt/ranges.h>

#include "fuzzer.h"
#include "server/vnc/handshake.h"
#include "server/vnc/parser.h"

namespace readback::fuzz {
namespace {

/// Writes down a message, and uses it as a connection would.
struct Scribe {
  std::string operator()(const vnc::PixelFormat& format) const {
    Bytes out = format.mapped ? colorMap(format) : Bytes();
    putCursor(out, format);
    for (const auto encoding : {vnc::Encoding::Raw, vnc::Encoding::Tight, vnc::Encoding::Zrle}) {
      const std::size_t before = out.size();
      vnc::PixelWriter(format, encoding).put(out, vnc::Color{0xFF8001});
      const std::size_t bits = 8 * (out.size() - before);
      expect(bits == format.bits || (encoding != vnc::Encoding::Raw && bits == 24),
             "a pixel has the size that was asked for");
    }
    return textOf(out);
  }
  std::string operator()(const vnc::Capabilities& can) const {
    const int quality = can.quality.value_or(0);
    expect(std::min(quality, can.compression) >= 0 && std::max(quality, can.compression) <= 9,
           "levels go from 0 to 9");
    return fmt::format("can {} {} {}", static_cast<int>(can.encoding), quality, can.compression);
  }
  std::string operator()(const vnc::UpdateRequest& request) const {
    const auto [x, y, width, height] = request.area;
    expect(std::min({x, y, width, height}) >= 0, "a rectangle is not negative");
    return fmt::format("update {} {} {} {} {}", x, y, width, height, request.incremental);
  }
  std::string operator()(vnc::ResizeRequest) const { return "resize"; }
  std::string operator()(frame::Key key) const {
    return fmt::format("key {} {}", key.keysym, key.down);
  }
  std::string operator()(frame::Pointer at) const {
    return fmt::format("pointer {} {} {}", at.x, at.y, at.buttons);
  }
};

class Conversation {
 public:
  explicit Conversation(bool guarded) : guarded_(guarded), handshake_(guarded ? "secret" : "") {}

  const Strings& transcript() const { return transcript_; }

  Result<> hear(Input input, std::size_t pieceBytes) {
    while (!input.rest().empty()) {
      RB_TRY(parser_.feed(input.take(pieceBytes)));
      RB_TRY(digest());
    }
    return {};
  }

 private:
  Result<> digest() {
    using enum vnc::Handshake::Step;
    while (handshake_.step() != Done) {
      const std::optional<Bytes> bytes = parser_.take(handshake_.needs());
      if (!bytes) return {};
      Bytes reply;
      RB_TRY(handshake_.advance(*bytes, reply));
      // The challenge is random, so no input has the answer.
      expect(!guarded_ || handshake_.step() < ClientInit, "nobody gets past the password");
      transcript_.push_back(fmt::format("reply {}", reply.size()));
    }
    while (true) {
      const std::optional<vnc::Message> message = RB_TRY(parser_.next());
      if (!message) return {};
      transcript_.push_back(std::visit(Scribe(), *message));
    }
  }

  bool guarded_;
  vnc::Handshake handshake_;
  vnc::Parser parser_;
  Strings transcript_;
};

bool runRfb(Input input) {
  const std::size_t pieceBytes = 1 + input.byte();
  const bool guarded = input.byte() % 2 == 1;
  Conversation whole(guarded);
  Conversation pieces(guarded);
  const bool understood = accepted(whole.hear(input, SIZE_MAX));
  expect(accepted(pieces.hear(input, pieceBytes)) == understood &&
             pieces.transcript() == whole.transcript(),
         "it does not matter how the bytes are cut");
  return understood;
}

/// A message of each kind, as RFC 6143 lays them out.
Strings rfbMessages() {
  return {octets({0, 0, 0, 0, 32, 24, 0, 1, 0, 255, 0, 255, 0, 255, 16, 8, 0, 0, 0, 0}),
          octets({0, 0, 0, 0, 8, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}),
          octets({2, 0, 0, 3, 0, 0, 0, 7, 255, 255, 255, 230, 255, 255, 255, 17}),
          octets({3, 1, 0, 0, 0, 0, 2, 128, 1, 224}),
          octets({4, 1, 0, 0, 0, 0, 0, 32}),
          octets({5, 1, 0, 9, 0, 9}),
          octets({6, 0, 0, 0, 0, 0, 0, 2, 'h', 'i'}),
          octets({251, 0, 2, 128, 1, 224, 1, 0}) + std::string(16, '\0')};
}

Strings rfbSeeds() {
  const std::string messages = fmt::format("{}", fmt::join(rfbMessages(), ""));
  return {octets({0, 0}) + "RFB 003.008\n\1\1" + messages,
          octets({6, 0}) + "RFB 003.003\n\1" + messages,
          octets({2, 1}) + "RFB 003.007\n\2" + std::string(15, 'x')};
}

}  // namespace

const Fuzzer kRfb{"rfb", runRfb, rfbSeeds, rfbMessages};

}  // namespace readback::fuzz
