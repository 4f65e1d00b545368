#include "readback/image/compare/channels.h"

#include <IexBaseExc.h>
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputFile.h>
#include <ImfStdIO.h>
#include <ImfVersion.h>

#include <bit>
#include <cstring>

#include "../formats/support.h"
#include "sampler.h"

namespace readback::image {
namespace {

/// The file is decoded once for each.
constexpr std::size_t kMaxFurtherChannels = 256;

template <class Read>
auto withExr(std::span<const std::byte> file, Read read)
    -> std::invoke_result_t<Read, Imf::InputFile&> {
  try {
    Imf::StdISStream stream;
    stream.str({reinterpret_cast<const char*>(file.data()), file.size()});
    Imf::InputFile input(stream);
    return read(input);
  } catch (const Iex::BaseExc& error) {
    return damaged("EXR", error.what());
  }
}

Texel greyOf(std::uint32_t bits, Imf::PixelType type) {
  const float value = type == Imf::UINT ? static_cast<float>(bits) : std::bit_cast<float>(bits);
  const bool rounded = type == Imf::UINT && static_cast<double>(value) != bits;
  return {value, value, rounded ? static_cast<float>(bits & 0xFFFF) : value, 1};
}

}  // namespace

Result<std::set<std::string>> furtherChannels(std::span<const std::byte> file) {
  if (file.size() < 4 || !Imf::isImfMagic(reinterpret_cast<const char*>(file.data()))) return {};
  return withExr(file, [](Imf::InputFile& input) -> Result<std::set<std::string>> {
    const Imf::ChannelList& channels = input.header().channels();
    int count = 0;
    for (auto channel = channels.begin(); channel != channels.end(); ++channel) ++count;
    const bool alone = count == 1;
    const bool colored =
        channels.findChannel("R") || channels.findChannel("G") || channels.findChannel("B");
    std::set<std::string> names;
    for (auto each = channels.begin(); each != channels.end(); ++each) {
      const std::string name = each.name();
      const Imf::Channel& channel = each.channel();
      const bool shown = alone || name == "R" || name == "G" || name == "B" || name == "A" ||
                         (name == "Y" && !colored);
      const bool chroma = channel.xSampling != 1 || channel.ySampling != 1;
      if (!chroma && (!shown || channel.type == Imf::UINT)) names.insert(name);
    }
    if (names.size() <= kMaxFurtherChannels) return names;
    return fail(ErrorCode::OverLimit, "the EXR has over {} channels; split it into several files",
                kMaxFurtherChannels);
  });
}

Result<pixel::Image> decodeChannel(std::span<const std::byte> file, const std::string& name) {
  return withExr(file, [&](Imf::InputFile& input) -> Result<pixel::Image> {
    const Imath::Box2i data = input.header().dataWindow();
    const Imath::Box2i display = input.header().displayWindow();
    const pixel::Size size =
        RB_TRY(checkClaimedSize("EXR", display.size().x + 1, display.size().y + 1, sizeof(Texel)));
    const Imf::PixelType type =
        input.header().channels()[name].type == Imf::UINT ? Imf::UINT : Imf::FLOAT;

    const std::size_t dataWidth = data.size().x + 1;
    std::vector<std::uint32_t> samples(dataWidth * (data.size().y + 1));
    Imf::FrameBuffer buffer;
    buffer.insert(name, Imf::Slice::Make(type, samples.data(), data));
    input.setFrameBuffer(buffer);
    input.readPixels(data.min.y, data.max.y);

    pixel::Image image{pixel::InternalFormat::RGBA32F, size, {}};
    image.bytes.resize(sizeof(Texel) * size.width * size.height);
    std::byte* next = image.bytes.data();
    for (int y = display.max.y; y >= display.min.y; --y) {
      for (int x = display.min.x; x <= display.max.x; ++x, next += sizeof(Texel)) {
        const std::uint32_t bits = data.intersects(Imath::V2i(x, y))
                                       ? samples[(y - data.min.y) * dataWidth + (x - data.min.x)]
                                       : 0;
        std::memcpy(next, greyOf(bits, type).data(), sizeof(Texel));
      }
    }
    return image;
  });
}

}  // namespace readback::image
