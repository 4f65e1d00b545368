#include <stb/stb_image.h>

#include <algorithm>

#include "readback/base/url.h"
#include "readback/image/decode.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/unpack.h"
#include "support.h"

namespace readback::scene {
namespace {

using Texel = glm::u8vec4;
constexpr auto kBytes = pixel::InternalFormat::RGBA8;

std::span<Texel> texelsOf(pixel::Image& image) {
  return {reinterpret_cast<Texel*>(image.bytes.data()), image.bytes.size() / sizeof(Texel)};
}

/// TGA, BMP, GIF and PSD, which older models still have.
std::optional<pixel::Image> decodeOlderFormat(std::span<const std::byte> file) {
  const auto* bytes = reinterpret_cast<const stbi_uc*>(file.data());
  const auto length = static_cast<int>(std::min<std::size_t>(file.size(), INT32_MAX));
  pixel::Size size;
  stbi_set_flip_vertically_on_load(1);
  if (stbi_info_from_memory(bytes, length, &size.width, &size.height, nullptr) == 0 ||
      std::max(size.width, size.height) > image::kMaxImageSide) {
    return std::nullopt;
  }
  const std::unique_ptr<stbi_uc, decltype(&stbi_image_free)> pixels(
      stbi_load_from_memory(bytes, length, &size.width, &size.height, nullptr, 4), stbi_image_free);
  if (!pixels || size.width < 1 || size.height < 1) return std::nullopt;
  const auto all = std::as_bytes(std::span(pixels.get(), sizeof(Texel) * size.width * size.height));
  return pixel::Image{kBytes, size, {all.begin(), all.end()}};
}

/// White stands this share of the texture's width above black.
constexpr float kBumpHeight = 1.0F / 256;

void turnHeightsIntoNormals(pixel::Image& image) {
  const std::span<Texel> texels = texelsOf(image);
  const auto grey = [](Texel texel) { return std::abs(texel.r - texel.b) < 8; };
  if (std::ranges::count_if(texels, grey) < std::ssize(texels) * 9 / 10) return;
  const std::vector<Texel> heights(texels.begin(), texels.end());
  const std::ptrdiff_t width = image.size.width;
  const std::ptrdiff_t height = image.size.height;
  const auto at = [&](std::ptrdiff_t x, std::ptrdiff_t y) {
    return heights[(y + height) % height * width + (x + width) % width].g;
  };
  const float slope = kBumpHeight * static_cast<float>(width) / (2 * 255);
  for (std::ptrdiff_t y = 0; y < height; ++y) {
    for (std::ptrdiff_t x = 0; x < width; ++x) {
      const glm::vec2 fall(at(x - 1, y) - at(x + 1, y), at(x, y - 1) - at(x, y + 1));
      texels[y * width + x] = {glm::normalize(glm::vec3(fall * slope, 1)) * 127.0F + 128.0F, 255};
    }
  }
}

}  // namespace

/// Tries the path, then the file's name alone, beside each of `bases`. A path that leads out of the
/// folder comes last, since asking for it may be refused.
std::optional<std::span<const std::byte>> findMoved(source::Folder& folder,
                                                    std::span<const std::string> bases,
                                                    std::string path) {
  std::ranges::replace(path, '\\', '/');
  const std::string name = path.substr(path.rfind('/') + 1);
  const bool outside =
      path.starts_with('/') || path.starts_with("..") || path.find(':') != std::string::npos;
  bool awaited = false;
  for (const std::string& each :
       {outside ? name : path, name, "textures/" + name, percentDecoded(outside ? name : path)}) {
    for (const std::string& base : bases) {
      const std::string full = source::resolvePath(base, each);
      if (const auto file = folder.find(full)) return file;
      awaited = awaited || folder.awaits(full);
    }
  }
  return awaited || !outside ? std::nullopt : folder.find(source::resolvePath(bases.back(), path));
}

int TextureFiles::add(const std::string& name, std::span<const std::byte> bytes, Use use,
                      std::shared_ptr<const void> owner) {
  const auto [found, added] = indices_.try_emplace({bytes.data(), use}, entries_.size());
  if (added) entries_.push_back({name, bytes, use, std::move(owner)});
  return found->second;
}

Result<pixel::Image> TextureFiles::operator()(int index, Warnings& warnings) const {
  const Entry& entry = entries_[index];
  Warnings own;
  Result<pixel::Image> image = image::decodeImage(entry.bytes, {.orient = false, .warnings = &own});
  warnings.include(own, entry.name);
  if (auto older = image ? std::nullopt : decodeOlderFormat(entry.bytes)) image = std::move(*older);
  if (!image) {
    warnings.add("the texture {:?} is left out, as {}", entry.name, image.error().message);
    image = pixel::Image{kBytes, {1, 1}, std::vector(sizeof(Texel), std::byte{0xFF})};
  }
  if (entry.use == Use::Color || entry.use == Use::Alpha) return image;
  if (image->format != kBytes)
    image = RB_TRY(
        pixel::unpackImage(pixel::storageOf(image->format), image->size, image->bytes, kBytes));
  const std::span<Texel> texels = texelsOf(*image);
  if (entry.use == Use::Bumps) {
    turnHeightsIntoNormals(*image);
  } else if (std::ranges::all_of(texels, [](Texel texel) { return texel.a == 0xFF; })) {
    for (Texel& texel : texels) texel.a = texel.g;
  }
  return image;
}

}  // namespace readback::scene
