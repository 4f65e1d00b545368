#pragma once

#include "readback/encoding/codecs.h"

// The blocks of transport.proto, whole or as changes since the frame before.

namespace readback::encoding {

/// The rows in which a read's blocks are compared: its own, unless they are very short or long.
std::size_t pitchOf(const pixel::Footprint& footprint);

/// `bytes`, compressed if the codec is lossless and that makes them fewer.
Block encodeWhole(Bytes bytes, frame::Compression compression);

/// What turns `before` into `after`. If they are the same, its coding says only that.
Block encodeChanges(Bytes before, Bytes after, std::size_t pitch, frame::Compression compression);

}  // namespace readback::encoding
