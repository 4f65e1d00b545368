#pragma once

#include <vector>

#include "readback/image/pixel_grid.h"

namespace readback::encoding {

/// The tiles in which two grids of the same size and pixels differ, merged into rectangles that
/// do not overlap. Tiles at the far edges are cut short.
std::vector<pixel::Rect> changedTiles(const image::PixelGrid& before, const image::PixelGrid& after,
                                      pixel::Size tile = {64, 64});

}  // namespace readback::encoding
