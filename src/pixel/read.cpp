#include "readback/pixel/read.h"

#include <algorithm>

#include "packing/packer.h"
#include "readback/pixel/profiles.h"
#include "rules/destination.h"

namespace readback::pixel {

struct ReadPlan::State {
  Attachment attachment;
  Packer packer;
};

Result<ReadPlan> ReadPlan::create(const FramebufferLayout& layout, const ReadRequest& request,
                                  const std::optional<PackBufferBinding>& packBuffer) {
  const auto [admitted, attachment, format] = RB_TRY(admit(layout, request));
  Placement placement = RB_TRY(placementOf(admitted, layout.size));
  placement.footprint = RB_TRY(placeInDestination(placement.footprint, admitted, packBuffer));
  return ReadPlan(std::make_shared<const State>(State{attachment, {format, admitted, placement}}));
}

Attachment ReadPlan::attachment() const { return state_->attachment; }
Rect ReadPlan::sourceRect() const { return state_->packer.placement().inside; }
Size ReadPlan::size() const { return state_->packer.placement().size; }
const Footprint& ReadPlan::footprint() const { return state_->packer.placement().footprint; }

void ReadPlan::pack(const ImageView& source, std::span<std::byte> destination) const {
  assert(destination.size() >= footprint().size);
  pack(source, 0, destination.first(footprint().size));
}

void ReadPlan::pack(const ImageView& source, std::uint64_t position,
                    std::span<std::byte> part) const {
  state_->packer.pack(source, position, part, Packer::Gaps::Keep);
}

void ReadPlan::packBand(const ImageView& source, std::span<std::byte> destination,
                        int bands) const {
  const std::uint64_t bandBytes = source.bytes.size() + footprint().rowBytes * footprint().rows;
  state_->packer.pack(source, 0, destination.first(footprint().size), Packer::Gaps::Keep,
                      bandBytes * bands);
}

void ReadPlan::packChunk(const ImageView& source, std::uint64_t position,
                         std::span<std::byte> chunk) const {
  state_->packer.pack(source, position, chunk, Packer::Gaps::Zero);
}

Statistics ReadPlan::measure(const ImageView& source) const {
  return state_->packer.measure(source);
}

std::optional<std::span<const std::byte>> ReadPlan::borrow(const ImageView& source) const {
  return state_->packer.borrow(source);
}

Result<> readPixels(const ImageView& source, const ReadRequest& request,
                    std::span<std::byte> destination) {
  // The image is the whole framebuffer, wherever its area lies.
  ImageView image = source;
  image.area = Rect::of(source.area.size());
  ReadRequest bounded = request;
  bounded.bufSize = std::min(request.bufSize.value_or(INT64_MAX), std::ssize(destination));
  const ReadPlan plan =
      RB_TRY(ReadPlan::create(layoutOf(image.format, image.area.size()), bounded));
  plan.pack(image, destination);
  return {};
}

std::string simdTarget() { return kernels::chosenTarget().name; }

}  // namespace readback::pixel
