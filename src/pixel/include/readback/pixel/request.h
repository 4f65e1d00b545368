#pragma once

#include <cstdint>
#include <optional>

#include "readback/pixel/image.h"
#include "readback/pixel/transfer.h"

namespace readback::pixel {

/// glPixelStore's pack parameters, with GL's defaults.
struct PackState {
  std::int32_t alignment = 4;   ///< PACK_ALIGNMENT: rows start on multiples of 1, 2, 4 or 8 bytes.
  std::int32_t rowLength = 0;   ///< PACK_ROW_LENGTH: pixels in a row of memory; 0 for the width.
  std::int32_t skipRows = 0;    ///< PACK_SKIP_ROWS
  std::int32_t skipPixels = 0;  ///< PACK_SKIP_PIXELS
  bool swapBytes = false;       ///< PACK_SWAP_BYTES
  bool invert = false;          ///< PACK_INVERT_MESA: the top row comes first.
  bool lsbFirst = false;        ///< PACK_LSB_FIRST: a BITMAP byte's first pixel is its lowest bit.
};

/// One call of glReadPixels, with all the state that bears on it.
struct ReadRequest {
  /// By default, the whole framebuffer.
  std::optional<Rect> rect;
  Format format = Format::RGBA;
  Type type = Type::UNSIGNED_BYTE;
  PackState pack;
  /// READ_BUFFER. By default, the buffer that is drawn to.
  std::optional<ReadBuffer> readBuffer;
  ClampReadColor clamp = ClampReadColor::FixedOnly;
  Profile profile = Profile::Gl4;
  /// glReadnPixels' bufSize: a read that needs more bytes is INVALID_OPERATION.
  std::optional<std::int64_t> bufSize;
  TransferState transfer;
  /// WebGL's `pixels`: the kind of typed array that is read into, which must match `type`. Its
  /// length in bytes is `bufSize`. By default, the kind that matches.
  std::optional<ArrayType> arrayType;
  /// WebGL 2's dstOffset: the elements of that array before the read's first.
  std::int64_t dstOffset = 0;
  /// Reads a multisampled framebuffer object through a resolved copy, which GL leaves to the
  /// caller.
  bool resolve = false;
};

/// Whether the imaging subset acts on a read. It does not act on integers, indices or depths.
bool takesImaging(const ReadRequest& request);

}  // namespace readback::pixel
