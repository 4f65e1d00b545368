#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/transport.h"
#include "readback/service/chunker.h"
#include "readback/service/wire/commons.h"
#include "readback/service/wire/link.h"

namespace readback::service {

/// Refuses a transport that cannot carry the order's reads.
Result<> checkTransport(const frame::Transport& transport, const ReadOrder& order);

/// Turns one reader's frames into messages, by its transport. Like a Chunker, it takes little
/// memory for a read of any size, and runs on the thread that sends.
class Encoder {
 public:
  struct Read {
    pixel::ReadRequest request;
    Commons::Interest interest;
  };

  /// With a `link`, on which `turn` has begun, bytes are lent and not encoded.
  Encoder(Commons& commons, std::vector<Read> reads, frame::Transport transport,
          std::shared_ptr<Link> link, std::uint64_t turn);

  void begin(Delivery delivery);
  /// Whether the frame's last message has been made.
  bool done() const { return !chunker_; }
  /// Whether the stream ends with this frame.
  bool last() const { return last_; }
  /// Whether the next message takes no longer than converting one chunk.
  bool quick() const;
  Result<Chunk> next();

 private:
  // Each of these makes the next message of the current read, and moves past what it stands for.
  Result<Chunk> encode();
  std::optional<Chunk> lent();
  Chunk plain();
  Chunk block();
  Result<Chunk> jpeg();

  const Read& read() const { return reads_[chunker_->index()]; }
  const frame::FramePtr& frame() const { return chunker_->delivery().frame; }
  /// Whether the client is to keep the current read.
  bool kept() const;
  /// Whether it has kept the one before, and that can be built on.
  bool hasBase() const { return kept() && before_.plans == chunker_->delivery().plans; }
  /// Shares `make` with all who make the current read of `frame`.
  template <class Make>
  Chunk once(const frame::Frame& frame, const std::string& what, Make make) const;
  /// The piece at `position`, of `most` bytes or what is left. If it is worth `all` cores, the
  /// pieces after it are made at the same time.
  template <class Make>
  Chunk piece(std::uint64_t position, std::size_t most, bool all, Make make);
  Chunk converted(const frame::FramePtr& frame, std::uint64_t position, std::size_t size) const;
  Chunk encoded(std::uint64_t position, std::size_t size) const;
  bool sameAsBefore() const;
  Result<Chunk> jpegFile() const;

  Commons& commons_;
  std::vector<Read> reads_;
  frame::Transport transport_;
  std::shared_ptr<Link> link_;
  std::uint64_t turn_;

  std::optional<Chunker> chunker_;
  bool last_ = false;
  /// The frame before is kept as it came from the driver, and converted again where it is needed.
  Delivery before_;
  /// The next pieces of the current read.
  std::deque<Chunk> ready_;
  /// What remains to be sent of a JPEG.
  std::optional<Chunk> file_;
};

}  // namespace readback::service
