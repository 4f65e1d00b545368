#pragma once

#include "../../../src/image/formats/support.h"
#include "readback/codec/decode.h"
#include "readback/codec/encode.h"

namespace readback::image {

inline Result<pixel::Image> decodePng(std::span<const std::byte> file, DecodeOptions options = {}) {
  return kPngFormat.decode(file, options);
}

inline Result<pixel::Image> decodeJpeg(std::span<const std::byte> file,
                                       DecodeOptions options = {}) {
  return kJpegFormat.decode(file, options);
}

inline Result<pixel::Image> decodeExr(std::span<const std::byte> file, DecodeOptions options = {}) {
  return kExrFormat.decode(file, options);
}

inline Result<std::unique_ptr<Encoder>> createPngEncoder(const Raster& raster, Sink& sink) {
  return kPngFormat.createEncoder(raster, sink);
}

inline Result<std::unique_ptr<Encoder>> createJpegEncoder(const Raster& raster, Sink& sink) {
  return kJpegFormat.createEncoder(raster, sink);
}

inline Result<std::unique_ptr<Encoder>> createExrEncoder(const Raster& raster, Sink& sink) {
  return kExrFormat.createEncoder(raster, sink);
}

inline Result<std::unique_ptr<Encoder>> createNpyEncoder(const Raster& raster, Sink& sink) {
  return kNpyFormat.createEncoder(raster, sink);
}

}  // namespace readback::image
