#pragma once

#include "../../../src/image/formats/support.h"
#include "readback/codec/decode.h"
#include "readback/codec/encode.h"

namespace readback::image {

class SinkRelay {
 public:
  explicit SinkRelay(Sink& sink) : sink_(sink) {}

  bool write(const void* data, std::size_t size) {
    if (status_) status_ = sink_.write({static_cast<const std::byte*>(data), size});
    return status_.has_value();
  }
  bool seek(std::uint64_t position) {
    if (status_) status_ = sink_.seek(position);
    return status_.has_value();
  }
  const Result<>& status() const { return status_; }
  Failure failure(std::string_view kind, std::string_view cause) const {
    if (!status_) return Failure(status_.error());
    return fail(ErrorCode::BadInput, "cannot encode the {}: {}", kind, cause);
  }

 private:
  Sink& sink_;
  Result<> status_;
};

template <class Concrete>
Result<std::unique_ptr<Encoder>> startEncoder(const Raster& raster, Sink& sink) {
  auto encoder = std::make_unique<Concrete>(sink);
  RB_TRY(encoder->start(raster));
  return encoder;
}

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
