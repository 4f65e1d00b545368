#include "readback/frame/frame.h"

#include <algorithm>

#include "readback/pixel/formats.h"

namespace readback::frame {
namespace {
/// Drivers want buffer offsets aligned for their fast paths; 256 satisfies all.
constexpr std::uint64_t kPlaneAlignment = 256;
}  // namespace

std::size_t Plane::stride() const { return pixel::bytesPerPixel(format) * area.width; }

std::uint64_t Plane::size() const { return std::uint64_t{stride()} * area.height; }

Planes Planes::of(const pixel::FramebufferLayout& layout) {
  Planes all;
  for (int i = 0; i < pixel::kAttachmentCount; ++i) {
    const auto attachment = static_cast<pixel::Attachment>(i);
    if (const auto format = formatOf(layout, attachment))
      all.include(attachment, *format, pixel::Rect::of(layout.size));
  }
  return all;
}

void Planes::include(pixel::Attachment attachment, pixel::InternalFormat format, pixel::Rect area) {
  if (area.empty()) return;
  if (auto same = std::ranges::find(list, attachment, &Plane::attachment); same != list.end()) {
    same->area = pixel::bounds(same->area, area);
  } else {
    list.push_back({attachment, format, area});
  }
  std::uint64_t offset = 0;
  for (Plane& plane : list) {
    plane.offset = offset;
    offset += (plane.size() + kPlaneAlignment - 1) / kPlaneAlignment * kPlaneAlignment;
  }
}

bool Planes::covers(const Planes& other) const {
  return std::ranges::all_of(other.list, [this](const Plane& wanted) {
    const Plane* held = find(wanted.attachment);
    return held != nullptr && pixel::intersection(held->area, wanted.area) == wanted.area;
  });
}

const Plane* Planes::find(pixel::Attachment attachment) const {
  const auto found = std::ranges::find(list, attachment, &Plane::attachment);
  return found == list.end() ? nullptr : &*found;
}

std::uint64_t Planes::size() const {
  return list.empty() ? 0 : list.back().offset + list.back().size();
}

pixel::ImageView Frame::view(pixel::Attachment attachment) const {
  const Plane* plane = planes.find(attachment);
  if (plane == nullptr) return {};
  return {plane->format, plane->area, memory.subspan(plane->offset, plane->size()),
          plane->stride()};
}

std::uint64_t memoryOf(const pixel::FramebufferLayout& layout) {
  std::uint64_t perPixel = 0;
  for (int i = 0; i < pixel::kAttachmentCount; ++i) {
    const auto format = formatOf(layout, static_cast<pixel::Attachment>(i));
    if (format) perPixel += pixel::bytesPerPixel(*format);
  }
  // Uses a double, so that an absurd layout cannot overflow and pass the limit.
  const double bytes = (layout.samples + 1.0) * perPixel * layout.size.width * layout.size.height;
  return static_cast<std::uint64_t>(std::min(bytes, 0x1p62));
}

}  // namespace readback::frame
