#include "readback/rfb/picture.h"

#include <algorithm>
#include <atomic>
#include <cmath>

namespace readback::rfb {

template <class Paint>
Result<PicturePtr> Picture::painted(Size size, const service::Budget& budget, Paint paint) {
  static std::atomic<std::uint64_t> serial = 0;
  const std::size_t stride = std::size_t{3} * size.width;
  const std::size_t bytes = stride * size.height;
  auto picture = std::make_shared<Picture>();
  picture->reservation_ = RB_TRY(budget.reserve(bytes, "a VNC viewer's picture"));
  picture->bytes_ = std::make_unique_for_overwrite<std::byte[]>(bytes + kSlack);
  const std::span rgb(picture->bytes_.get(), bytes);
  std::fill_n(rgb.data() + bytes, kSlack, std::byte{});
  paint(rgb);
  picture->raster_ = {rgb, size, stride, 3};
  picture->serial_ = ++serial;
  return picture;
}

Result<PicturePtr> Picture::of(const service::Delivery& delivery, Look look,
                               const service::Budget& budget) {
  const pixel::ReadPlan& plan = delivery.plans->reads[0];
  return *delivery.frame->memo->get(fmt::format("rfb {}", static_cast<int>(look)), [&] {
    return painted(plan.size(), budget, [&](std::span<std::byte> rgb) {
      paint(plan, delivery.frame->view(plan.attachment()), look, rgb);
    });
  });
}

/// Three dots on slate.
Result<PicturePtr> Picture::placeholder(Size size, const service::Budget& budget) {
  constexpr std::array kSlate{0x1C, 0x20, 0x26};
  constexpr double kRadius = 6;
  constexpr double kSpacing = 28;
  constexpr double kLift = 0x50;
  return painted(size, budget, [size, kSlate](std::span<std::byte> rgb) {
    auto out = rgb.begin();
    for (std::int32_t row = 0; row < size.height; ++row) {
      const double y = row + 0.5 - size.height / 2.0;
      for (std::int32_t column = 0; column < size.width; ++column) {
        const double across = std::abs(column + 0.5 - size.width / 2.0);
        const double x = std::min(across, std::abs(across - kSpacing));
        const double cover =
            std::abs(y) > kRadius ? 0 : std::clamp(kRadius - std::hypot(x, y), 0.0, 1.0);
        for (const int level : kSlate)
          *out++ = static_cast<std::byte>(level + static_cast<int>(cover * kLift));
      }
    }
  });
}

Result<PicturePtr> Picture::fitted(Size size, const service::Budget& budget) const {
  return *memo_.get(fmt::format("fitted {} {}", size.width, size.height), [&] {
    return painted(size, budget, [&](std::span<std::byte> rgb) {
      std::ranges::fill(rgb, std::byte{});
      const PixelGrid kept = raster_.crop(intersection(Rect::of(size), Rect::of(raster_.size)));
      for (std::int32_t y = 0; y < kept.size.height; ++y)
        std::ranges::copy(kept.row(y), &rgb[std::size_t{3} * size.width * y]);
    });
  });
}

}  // namespace readback::rfb
