#pragma once

#include "readback/service/sending/chunk_cache.h"
#include "readback/service/sending/shared_memory.h"
#include "readback/service/sending/video_sender.h"

namespace readback::service {

class ReadCursor;

/// Refuses a transport that cannot carry a reader's reads.
Result<> checkTransport(const frame::Transport& transport, const ReaderSpec& spec);

/// Makes the next message of one read, and moves the cursor past what that stands for.
using Encoder = std::function<Result<Chunk>(ReadCursor&)>;

/// Turns one reader's frames into messages. It adds each read's header, and leaves the bytes to the
/// encoder that the transport calls for. It takes little memory for a read of any size, and runs on
/// the thread that sends.
class MessageStream {
 public:
  struct Read {
    pixel::ReadRequest request;
    ChunkCache::ReadId id;
  };

  /// With a `link`, on which `turn` has begun, bytes are lent and not encoded.
  MessageStream(ChunkCache& cache, std::vector<Read> reads, frame::Transport transport,
                std::shared_ptr<SharedMemorySender> link, std::uint64_t turn)
      : cache_(cache),
        reads_(std::move(reads)),
        videos_(reads_.size(), VideoSender(cache.budget())),
        transport_(link ? frame::Transport{} : transport),
        link_(std::move(link)),
        turn_(turn) {}

  void begin(ReadyFrame ready);
  /// Whether the frame's last message has been made.
  bool done() const { return !cursor_; }
  /// Whether the stream ends with this frame.
  bool last() const { return last_; }
  /// Whether the next message takes no longer than converting one chunk.
  bool quick() const {
    return encoder_ && transport_.compression == frame::Compression::None &&
           !transport_.changedTiles;
  }
  Result<Chunk> next();

 private:
  Encoder chooseEncoder();

  ChunkCache& cache_;
  std::vector<Read> reads_;
  /// One for each read.
  std::vector<VideoSender> videos_;
  frame::Transport transport_;
  std::shared_ptr<SharedMemorySender> link_;
  std::uint64_t turn_;
  std::shared_ptr<ReadCursor> cursor_;
  /// Empty between reads.
  Encoder encoder_;
  bool last_ = false;
  /// With changed tiles, the frame before. It is converted again where it is needed.
  ReadyFrame before_;
};

}  // namespace readback::service
