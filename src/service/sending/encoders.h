#pragma once

#include "read_cursor.h"
#include "readback/encoding/codecs.h"

namespace readback::service {

/// Sends the bytes as they are.
Encoder plainEncoder();
/// Sends blocks: compressed, or as changes since the frame before, or both.
Encoder blockEncoder(const encoding::Codec& codec);
/// Sends the whole read as one file of a lossy codec, or as the next picture of its `video`.
Encoder pictureEncoder(const encoding::Codec& codec, int quality, VideoSender& video);
/// Lends the bytes through shared memory, and sends those that cannot be lent.
Encoder loanEncoder(SharedMemorySender& link, std::uint64_t turn);

/// A chunk that owns the block's bytes.
Chunk chunkOf(encoding::Block block);

}  // namespace readback::service
