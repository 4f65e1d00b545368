#include "readback/service/sending/message_stream.h"

#include "encoders.h"

namespace readback::service {

Result<> checkTransport(const frame::Transport& transport, const ReaderSpec& spec) {
  const encoding::Codec& codec = encoding::codecOf(transport.compression);
  if (!codec.lossy()) return {};
  if (transport.jpegQuality < 1 || transport.jpegQuality > 100) {
    return fail(ErrorCode::BadInput, "jpeg_quality is {}, but must be from 1 to 100",
                transport.jpegQuality);
  }
  for (const pixel::ReadRequest& read : spec.reads) RB_TRY(codec.check(read, {}));
  return {};
}

void MessageStream::begin(ReadyFrame ready) {
  last_ = ready.last;
  cursor_ = std::make_shared<ReadCursor>(std::move(ready), cache_, reads_,
                                         transport_.changedTiles ? &before_ : nullptr);
}

Encoder MessageStream::chooseEncoder() {
  if (link_) return loanEncoder(*link_, turn_);
  const encoding::Codec& codec = encoding::codecOf(transport_.compression);
  const pixel::Footprint& footprint = cursor_->plan().footprint();
  if (codec.lossy() && footprint.rows > 0 && footprint.rowBytes > 0)
    return pictureEncoder(codec, transport_.jpegQuality, videos_[cursor_->index()]);
  return &codec != &encoding::kNoCodec || cursor_->kept() ? blockEncoder(codec) : plainEncoder();
}

Result<Chunk> MessageStream::next() {
  ReadCursor& cursor = *cursor_;
  std::optional<frame::ReadHeader> header;
  if (!encoder_) {
    // The statistics take a pass over the pixels.
    const auto measure = [&] { return Chunk{.header = headerOf(cursor.plan(), *cursor.frame())}; };
    header = cursor.placed(*cursor.once({ChunkKey::Kind::Header}, measure).header);
    encoder_ = chooseEncoder();
  }
  const std::uint32_t read = cursor.index();
  const bool keep = cursor.kept();
  Chunk chunk = RB_TRY(encoder_(cursor));
  chunk.header = std::move(header);
  if (keep) chunk.coding->keep = true;
  if (cursor.index() != read) encoder_ = nullptr;
  if (cursor.done()) {
    if (transport_.changedTiles) before_ = cursor.ready();
    cursor_.reset();
  }
  return chunk;
}

}  // namespace readback::service
