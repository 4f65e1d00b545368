#include "oracles.h"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputFile.h>
#include <ImfOutputFile.h>
#include <ImfRgbaFile.h>
#include <ImfStringAttribute.h>
#include <ImfTiledOutputFile.h>
#include <png.h>
#include <turbojpeg.h>
#include <zlib.h>

#include <array>
#include <sstream>
#include <stdexcept>

#include "tests/support/process.h"

namespace readback::oracles {
namespace {

using Octets = std::vector<unsigned char>;

void require(bool condition, const char* message) {
  if (!condition) throw std::runtime_error(message);
}

void throwPngError(png_structp /*png*/, png_const_charp message) { require(false, message); }

Imath::Box2i boxOf(pixel::Rect r) { return {{r.x, r.y}, {r.x + r.width - 1, r.y + r.height - 1}}; }

template <class T>
void writeExrAs(const Exr& exr, const char* path) {
  const auto type = static_cast<Imf::PixelType>(exr.type);
  Imf::Header header(boxOf(exr.display.value_or(exr.data)), boxOf(exr.data));
  Imf::FrameBuffer slices;
  std::map<std::string, std::vector<T>> planes;
  for (const auto& [name, values] : exr.channels) {
    planes[name] = {values.begin(), values.end()};
    header.channels().insert(name, Imf::Channel(type));
    slices.insert(name, Imf::Slice::Make(type, planes[name].data(), header.dataWindow()));
  }
  if (exr.tiled) {
    header.setTileDescription(Imf::TileDescription(16, 24));
    Imf::TiledOutputFile file(path, header);
    file.setFrameBuffer(slices);
    file.writeTiles(0, file.numXTiles() - 1, 0, file.numYTiles() - 1);
  } else {
    Imf::OutputFile file(path, header);
    file.setFrameBuffer(slices);
    file.writePixels(exr.data.height);
  }
}

template <class T>
std::vector<double> readPlane(Imf::InputFile& file, const char* name, Imf::PixelType type) {
  const Imath::Box2i box = file.header().dataWindow();
  std::vector<T> plane(static_cast<std::size_t>(box.size().x + 1) * (box.size().y + 1));
  Imf::FrameBuffer slices;
  slices.insert(name, Imf::Slice::Make(type, plane.data(), box));
  file.setFrameBuffer(slices);
  file.readPixels(box.min.y, box.max.y);
  return {plane.begin(), plane.end()};
}

}  // namespace

Bytes writePng(const Png& png) {
  Bytes file;
  png_structp writer =
      png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, throwPngError, nullptr);
  png_infop info = png_create_info_struct(writer);
  const auto append = [](png_structp from, png_bytep data, std::size_t size) {
    auto& bytes = *static_cast<Bytes*>(png_get_io_ptr(from));
    for (const png_byte byte : std::span(data, size)) bytes.push_back(std::byte{byte});
  };
  png_set_write_fn(writer, &file, append, [](png_structp) {});
  png_set_IHDR(writer, info, png.size.width, png.size.height, png.bits, static_cast<int>(png.color),
               png.interlaced ? PNG_INTERLACE_ADAM7 : PNG_INTERLACE_NONE, 0, 0);

  if (png.filter) png_set_filter(writer, 0, PNG_FILTER_NONE << *png.filter);

  const Octets palette(png.palette.begin(), png.palette.end());
  if (!palette.empty()) {
    png_set_PLTE(writer, info, reinterpret_cast<png_const_colorp>(palette.data()),
                 static_cast<int>(palette.size() / 3));
  }
  if (!png.transparent.empty()) {
    const Octets alphas(png.transparent.begin(), png.transparent.end());
    const auto at = [&](std::size_t i) {
      return static_cast<png_uint_16>(png.transparent[i % alphas.size()]);
    };
    const png_color_16 key{0, at(0), at(1), at(2), at(0)};
    if (palette.empty()) png_set_tRNS(writer, info, nullptr, 0, &key);
    if (!palette.empty())
      png_set_tRNS(writer, info, alphas.data(), static_cast<int>(alphas.size()), nullptr);
  }

  Octets data;
  for (const int sample : png.samples) {
    if (png.bits == 16) data.push_back(sample >> 8);
    data.push_back(sample & 0xFF);
  }
  std::vector<png_bytep> rows(png.size.height);
  for (std::size_t y = 0; y < rows.size(); ++y) rows[y] = &data[y * data.size() / rows.size()];
  png_set_rows(writer, info, rows.data());
  png_write_png(writer, info, PNG_TRANSFORM_PACKING, nullptr);
  png_destroy_write_struct(&writer, &info);
  return file;
}

Png readPng(const Bytes& file) {
  std::span<const std::byte> rest = file;
  png_structp reader =
      png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, throwPngError, throwPngError);
  png_infop info = png_create_info_struct(reader);
  png_set_read_fn(reader, &rest, [](png_structp from, png_bytep data, std::size_t size) {
    auto& bytes = *static_cast<std::span<const std::byte>*>(png_get_io_ptr(from));
    require(size <= bytes.size(), "the PNG ends early");
    std::memcpy(data, bytes.data(), size);
    bytes = bytes.subspan(size);
  });
  png_read_png(reader, info, PNG_TRANSFORM_SWAP_ENDIAN, nullptr);

  Png png{{static_cast<int>(png_get_image_width(reader, info)),
           static_cast<int>(png_get_image_height(reader, info))},
          static_cast<PngColor>(png_get_color_type(reader, info)),
          png_get_bit_depth(reader, info)};
  for (png_bytep row : std::span(png_get_rows(reader, info), png.size.height)) {
    const auto bytes = std::as_bytes(std::span(row, png_get_rowbytes(reader, info)));
    const Samples samples =
        png.bits == 16 ? valuesOf<std::uint16_t>(bytes) : valuesOf<std::uint8_t>(bytes);
    png.samples.insert(png.samples.end(), samples.begin(), samples.end());
  }
  png_destroy_read_struct(&reader, &info, nullptr);
  return png;
}

Bytes claimPngSize(Bytes file, std::uint32_t width, std::uint32_t height) {
  auto* chunk = reinterpret_cast<png_bytep>(&file[12]);
  png_save_uint_32(chunk + 4, width);
  png_save_uint_32(chunk + 8, height);
  png_save_uint_32(chunk + 17, crc32(0, chunk, 17));
  return file;
}

Bytes withPngChunk(Bytes file, const std::string& type, const std::string& data) {
  constexpr int kAfterHeader = 33;
  const std::string text = "SIZE" + type + data + "CRC.";
  Octets chunk(text.begin(), text.end());
  png_save_uint_32(chunk.data(), data.size());
  png_save_uint_32(&chunk[chunk.size() - 4], crc32(0, &chunk[4], chunk.size() - 8));
  const Bytes bytes = bytesOf(chunk);
  file.insert(file.begin() + kAfterHeader, bytes.begin(), bytes.end());
  return file;
}

Bytes writeJpeg(const Jpeg& jpeg) {
  const auto [width, height] = jpeg.size;
  const Octets pixels(jpeg.samples.begin(), jpeg.samples.end());
  const std::size_t channels = pixels.size() / width / height;
  const int layout = std::array{TJPF_GRAY, TJPF_UNKNOWN, TJPF_RGB, TJPF_CMYK}.at(channels - 1);
  Bytes file(2 * tjBufSize(width, height, TJSAMP_444));
  auto* start = reinterpret_cast<unsigned char*>(file.data());
  unsigned long size = file.size();
  tjhandle turbo = tjInitCompress();
  const int status = tjCompress2(turbo, pixels.data(), width, 0, height, layout, &start, &size,
                                 channels == 1 ? TJSAMP_GRAY : TJSAMP_444, 100,
                                 TJFLAG_NOREALLOC | (jpeg.progressive ? TJFLAG_PROGRESSIVE : 0));
  tjDestroy(turbo);
  require(status == 0, "TurboJPEG cannot write this");
  file.resize(size);
  return file;
}

Jpeg readJpeg(const Bytes& file) {
  const auto* start = reinterpret_cast<const unsigned char*>(file.data());
  pixel::Size size;
  int unused = 0;
  tjhandle turbo = tjInitDecompress();
  tjDecompressHeader3(turbo, start, file.size(), &size.width, &size.height, &unused, &unused);
  Octets pixels(std::size_t{3} * size.width * size.height);
  const int status = tjDecompress2(turbo, start, file.size(), pixels.data(), 0, 0, 0, TJPF_RGB, 0);
  tjDestroy(turbo);
  require(status == 0, "TurboJPEG cannot read this");
  return {size, {pixels.begin(), pixels.end()}};
}

Bytes writeExr(const Exr& exr) {
  const testing::TempDir folder;
  const std::string path = folder / "oracle.exr";
  if (exr.type == ExrType::Uint) writeExrAs<std::uint32_t>(exr, path.c_str());
  if (exr.type == ExrType::Half) writeExrAs<half>(exr, path.c_str());
  if (exr.type == ExrType::Float) writeExrAs<float>(exr, path.c_str());
  return testing::readBytes(path);
}

Bytes writeChromaExr(pixel::Size size, float red, float green, float blue) {
  const testing::TempDir folder;
  const std::string path = folder / "oracle.exr";
  {
    const std::vector row(size.width, Imf::Rgba(red, green, blue));
    Imf::RgbaOutputFile file(path.c_str(), size.width, size.height, Imf::WRITE_YC);
    file.setFrameBuffer(row.data(), 1, 0);
    file.writePixels(size.height);
  }
  return testing::readBytes(path);
}

Exr readExr(const Bytes& bytes) {
  const testing::TempDir folder;
  Imf::InputFile file(folder.write("oracle.exr", bytes).c_str());
  require(file.isComplete(), "the EXR's table of offsets is not filled in");
  const Imath::Box2i box = file.header().dataWindow();
  Exr exr{{box.min.x, box.min.y, box.size().x + 1, box.size().y + 1}};
  const Imf::ChannelList& channels = file.header().channels();
  for (auto channel = channels.begin(); channel != channels.end(); ++channel) {
    exr.type = exr.types[channel.name()] = static_cast<ExrType>(channel.channel().type);
    exr.channels[channel.name()] = exr.type == ExrType::Uint
                                       ? readPlane<std::uint32_t>(file, channel.name(), Imf::UINT)
                                       : readPlane<float>(file, channel.name(), Imf::FLOAT);
  }
  for (auto each = file.header().begin(); each != file.header().end(); ++each) {
    if (const auto* text = dynamic_cast<const Imf::StringAttribute*>(&each.attribute()))
      exr.texts[each.name()] = text->value();
  }
  return exr;
}

std::vector<std::string> describeNpy(const std::vector<std::filesystem::path>& files) {
  std::vector<std::string> command{"/usr/bin/python3", "-c",
                                   "import numpy, sys\n"
                                   "for array in map(numpy.load, sys.argv[1:]):\n"
                                   "    print(array.dtype, array.shape, array.tolist())"};
  command.insert(command.end(), files.begin(), files.end());
  const testing::Outcome outcome = testing::run(command);
  require(outcome.status == 0, outcome.err.c_str());
  std::vector<std::string> lines;
  std::istringstream text(outcome.out);
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  return lines;
}

}  // namespace readback::oracles
