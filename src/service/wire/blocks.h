#pragma once

#include <cstddef>
#include <span>

#include "readback/service/chunker.h"

// The encodings of transport.proto, as functions of bytes. Their chunks own all that they refer to.

namespace readback::service {

/// The rows in which a read's blocks are compared: its own, unless they are very short or long.
std::size_t pitchOf(const pixel::Footprint& footprint);

/// `bytes`, compressed if that makes them fewer.
Chunk encodeWhole(std::span<const std::byte> bytes, frame::Compression compression);

/// What turns `before` into `after`. If they are the same, its coding says only that.
Chunk encodeChanges(std::span<const std::byte> before, std::span<const std::byte> after,
                    std::size_t pitch, frame::Compression compression);

/// Refuses a read whose format or type a JPEG cannot hold.
Result<> checkJpeg(const pixel::ReadRequest& read);
/// Refuses one whose size or layout it cannot hold.
Result<> checkJpeg(const pixel::ReadRequest& read, const pixel::Footprint& footprint);

/// The whole file. `packed` is the whole of a checked read that has pixels.
Result<Chunk> encodeJpeg(std::span<const std::byte> packed, const pixel::ReadRequest& read,
                         const pixel::Footprint& footprint, int quality);

}  // namespace readback::service
