#include "readback/image/row_converter.h"

#include "readback/pixel/formats.h"
#include "readback/pixel/unpack.h"

namespace readback::image {

Result<RowConverter> RowConverter::create(pixel::Encoding from, pixel::Encoding to,
                                          std::int32_t width) {
  const pixel::InternalFormat storage = RB_TRY(pixel::naturalFormat(from));
  const pixel::ReadRequest request{
      .format = to.format, .type = to.type, .clamp = pixel::ClampReadColor::Off};
  const auto layout = pixel::layoutOf(storage, {width, 1});
  return RowConverter(from, storage, RB_TRY(pixel::ReadPlan::create(layout, request)));
}

std::span<std::byte> RowConverter::convert(std::span<const std::byte> row) {
  stored_.resize(pixel::bytesPerPixel(storage_) * plan_.size().width);
  converted_.resize(plan_.footprint().size);
  pixel::unpack(from_, row, storage_, stored_);
  plan_.pack({storage_, plan_.sourceRect(), stored_, stored_.size()}, converted_);
  return converted_;
}

}  // namespace readback::image
