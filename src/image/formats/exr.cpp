#include <IexBaseExc.h>
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputFile.h>
#include <ImfRgbaFile.h>
#include <ImfVersion.h>

#include <algorithm>
#include <array>
#include <set>
#include <string>

#include "exr_encoder.h"
#include "support.h"

namespace readback::image {
namespace {

using Imath::Box2i;

constexpr std::string_view kExr = "EXR";
/// Rows that are decoded at a time.
constexpr int kBandRows = 64;

class MemoryStream : public Imf::IStream {
 public:
  explicit MemoryStream(std::span<const std::byte> file) : IStream("image"), file_(file) {}

  bool read(char* target, int count) override {
    if (count < 0 || position_ > file_.size() ||
        static_cast<std::size_t>(count) > file_.size() - position_) {
      throw Iex::InputExc("It ends early.");
    }
    std::copy_n(reinterpret_cast<const char*>(file_.data()) + position_, count, target);
    position_ += count;
    return position_ < file_.size();
  }
  std::uint64_t tellg() override { return position_; }
  void seekg(std::uint64_t position) override { position_ = position; }

 private:
  std::span<const std::byte> file_;
  std::uint64_t position_ = 0;
};

/// The first header alone, and whether others follow. Opening the file would already take memory
/// for the size that it claims.
std::pair<Imf::Header, bool> readHeader(std::span<const std::byte> file) {
  MemoryStream stream(file);
  std::array<int, 2> magicAndVersion{};
  stream.read(reinterpret_cast<char*>(magicAndVersion.data()), sizeof magicAndVersion);
  Imf::Header header;
  header.readFrom(stream, magicAndVersion[1]);
  // An empty name ends the list of headers.
  const bool more = Imf::isMultiPart(magicAndVersion[1]) && stream.tellg() < file.size() &&
                    file[stream.tellg()] != std::byte{0};
  return {header, more};
}

Result<pixel::Size> checkWindow(const Box2i& window, std::size_t pixelBytes,
                                std::uint64_t maxBytes = kMaxImageBytes) {
  return checkClaimedSize(kExr, std::int64_t{window.max.x} - window.min.x + 1,
                          std::int64_t{window.max.y} - window.min.y + 1, pixelBytes, maxBytes);
}

/// The channels that become red, green, blue and alpha.
struct Selection {
  std::array<std::string, 4> names;
  bool grey = false;  ///< The first stands for all three colours.
};

/// Colour without a layer, else luminance, else the first layer with colour, else any one channel.
Selection selectChannels(const Imf::ChannelList& channels) {
  const auto has = [&](const std::string& name) { return channels.findChannel(name) != nullptr; };
  const auto hasColor = [&](const std::string& p) {
    return has(p + "R") || has(p + "G") || has(p + "B");
  };
  const auto color = [](const std::string& p) {
    return Selection{{p + "R", p + "G", p + "B", p + "A"}};
  };

  if (hasColor("")) return color("");
  if (has("Y")) return {{"Y", "", "", "A"}, true};
  std::set<std::string> layers;
  channels.layers(layers);
  for (const std::string& layer : layers) {
    if (hasColor(layer + ".")) return color(layer + ".");
  }
  if (has("A") || channels.begin() == channels.end()) return color("");
  return {{channels.begin().name(), "", "", "A"}, true};
}

bool leavesOut(const Selection& selection, const Imf::ChannelList& channels) {
  for (auto channel = channels.begin(); channel != channels.end(); ++channel) {
    if (std::ranges::count(selection.names, channel.name()) == 0) return true;
  }
  return false;
}

template <class Sample>
using Rgba = std::array<Sample, 4>;

/// Builds the display window from the data window, which `readBand(box, pixels)` gives some rows at
/// a time. Memory is touched only as rows arrive, so a false claim costs little.
template <class Sample, class ReadBand>
Result<pixel::Image> assemble(const Imf::Header& header, Rgba<Sample> blank, ReadBand readBand) {
  const Box2i& data = header.dataWindow();
  const Box2i& display = header.displayWindow();
  const std::size_t dataWidth = RB_TRY(checkWindow(data, sizeof blank)).width;
  const pixel::Size size = RB_TRY(checkWindow(display, sizeof blank));
  const int left = std::max(data.min.x, display.min.x);
  const int right = std::min(data.max.x, display.max.x);

  using enum pixel::InternalFormat;
  pixel::Image image{sizeof(Sample) == 2 ? RGBA16F : RGBA32F, size, {}};
  image.bytes.reserve(sizeof blank * size.width * size.height);
  std::vector<Rgba<Sample>> band(dataWidth * kBandRows);
  std::vector<Rgba<Sample>> row;
  Box2i held;
  for (int y = display.max.y; y >= display.min.y; --y) {
    row.assign(size.width, blank);
    if (y >= data.min.y && y <= data.max.y && left <= right) {
      if (y < held.min.y) {
        held = {{data.min.x, y - (y - data.min.y) % kBandRows}, {data.max.x, y}};
        readBand(held, std::span(band));
      }
      std::copy_n(&band[(y - held.min.y) * dataWidth + (left - data.min.x)], right - left + 1,
                  &row[left - display.min.x]);
    }
    const auto bytes = std::as_bytes(std::span(row));
    image.bytes.insert(image.bytes.end(), bytes.begin(), bytes.end());
  }
  return image;
}

template <class Sample>
Result<pixel::Image> readChannels(Imf::IStream& stream, const Selection& selection) {
  Imf::InputFile file(stream);
  const bool opaque = file.header().channels().findChannel(selection.names[3]) == nullptr;
  const Rgba<Sample> blank{Sample(0), Sample(0), Sample(0), Sample(opaque ? 1 : 0)};
  return assemble(file.header(), blank, [&](const Box2i& box, std::span<Rgba<Sample>> band) {
    Imf::FrameBuffer slices;
    for (std::size_t i = 0; i < blank.size(); ++i) {
      if (selection.names[i].empty()) continue;
      slices.insert(selection.names[i],
                    Imf::Slice::Make(sizeof(Sample) == 2 ? Imf::HALF : Imf::FLOAT, &band[0][i], box,
                                     sizeof blank, 0, 1, 1, blank[i]));
    }
    file.setFrameBuffer(slices);
    file.readPixels(box.min.y, box.max.y);
    if (!selection.grey) return;
    for (Rgba<Sample>& pixel : band) pixel[1] = pixel[2] = pixel[0];
  });
}

/// Luminance with subsampled chroma, which only OpenEXR's RGBA interface turns into colour.
Result<pixel::Image> readLuminanceChroma(Imf::IStream& stream) {
  Imf::RgbaInputFile file(stream);
  const Rgba<half> blank{0.F, 0.F, 0.F, (file.channels() & Imf::WRITE_A) != 0 ? 0.F : 1.F};
  return assemble(file.header(), blank, [&](const Box2i& box, std::span<Rgba<half>> band) {
    const Imf::Slice slice = Imf::Slice::Make(Imf::HALF, band.data(), box, sizeof blank);
    file.setFrameBuffer(reinterpret_cast<Imf::Rgba*>(slice.base), 1, box.size().x + 1);
    file.readPixels(box.min.y, box.max.y);
  });
}

Result<pixel::Image> decodeOrThrow(std::span<const std::byte> file, const DecodeOptions& options) {
  const auto [header, multiPart] = readHeader(file);
  if (header.compression() >= Imf::NUM_COMPRESSION_METHODS)
    return unsupported(kExr, "compressed in a newer way");
  if (multiPart) options.warn("only the first of its parts is used; save each part as a file");
  const Imf::ChannelList& channels = header.channels();
  const Selection selection = selectChannels(channels);
  const std::string& first = selection.names[0];
  if (options.shown && first != "R" && first != "Y" && leavesOut(selection, channels)) {
    options.warn("it has no channels R, G and B, so {:?} is shown; rename those that you want",
                 selection.grey ? first : first.substr(0, first.rfind('.')));
  }
  const bool wide = std::ranges::any_of(selection.names, [&](const std::string& name) {
    const Imf::Channel* channel = channels.findChannel(name);
    return channel != nullptr && channel->type != Imf::HALF;
  });

  const std::size_t pixelBytes = wide ? sizeof(Rgba<float>) : sizeof(Rgba<half>);
  RB_TRY(checkWindow(header.dataWindow(), pixelBytes));
  RB_TRY(checkWindow(header.displayWindow(), pixelBytes, options.maxBytes));
  if (header.hasTileDescription()) {
    const Imf::TileDescription& tile = header.tileDescription();
    RB_TRY(checkClaimedSize("EXR's tile", tile.xSize, tile.ySize, pixelBytes));
  }

  MemoryStream stream(file);
  if (selection.grey && channels.findChannel("RY") != nullptr) return readLuminanceChroma(stream);
  return wide ? readChannels<float>(stream, selection) : readChannels<half>(stream, selection);
}

Result<pixel::Image> decodeExr(std::span<const std::byte> file, DecodeOptions options) {
  try {
    return decodeOrThrow(file, options);
  } catch (const std::exception& error) {
    return damaged(kExr, error.what());
  }
}

}  // namespace

constinit const FileFormat kExrFormat{
    .kind = FileKind::Exr,
    .name = kExr,
    .extensions = {".exr"},
    .mediaType = "image/x-exr",
    .storage = FileFormat::Storage::Linear,
    .deflated = true,
    .seeks = true,
    .createEncoder = exr::createEncoder,
    .signatures = {"\x76\x2F\x31\x01"},
    .decode = decodeExr,
};

}  // namespace readback::image
