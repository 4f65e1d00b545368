#include "fast_read.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <utility>

#include "context.h"
#include "readback/pixel/read.h"
#include "readback/pixel/tables.h"
#include "settings.h"

namespace readback::capture {
namespace {

using pixel::Encoding;
using pixel::Format;
using pixel::InternalFormat;
using pixel::Rect;
using pixel::Type;

/// In a smaller read, even finding out that it is a plain copy would show in its time.
constexpr int kFewestPixels = 256 * 256;

/// Up to this many pixels, so would finding out whether a pixel transfer acts on the copy.
constexpr int kQuickCopyPixels = 512 * 512;

/// The stored pixels pass from the driver to the engine in bands, which stay in the second cache.
constexpr std::size_t kBandBytes = 384 << 10;

/// Bands are aligned as the driver's rows are. On Zen 3, memcpy is several times slower if its
/// target lies just a few bytes further into a page than its source.
struct alignas(64) CacheLine {
  std::array<std::byte, 64> bytes;
};

/// No likely pixel consists of this byte alone.
constexpr std::byte kUnwritten{0xA7};

std::atomic<std::int64_t> readsSeen = 0;
std::atomic<std::int64_t> readsDone = 0;

[[gnu::destructor]] void printTally() {
  if (settings().tally && readsSeen > 0)
    std::fprintf(stderr, "fast reads: %ld of %ld\n", readsDone.load(), readsSeen.load());
}

/// The attachment that a read takes its pixels from.
struct Source {
  InternalFormat format;
  /// Whether it is RGBA8 that the driver stores as BGRA.
  bool blueFirst = false;

  /// In which the driver copies it without converting.
  Encoding native() const {
    return blueFirst ? Encoding{Format::BGRA, Type::UNSIGNED_BYTE} : storageOf(format);
  }
};

std::optional<Source> sourceOf(Context& context, const pixel::FormatInfo& format, Rect area) {
  const Features& features = context.features();
  const bool window = readFramebuffer(features) == 0;
  // A driver resolves a window's samples anew for each band. SAMPLES is the draw framebuffer's.
  if (window && (drawFramebuffer(features) != 0 || integerOf(GL_SAMPLES) > 0)) return std::nullopt;
  if (!format.isColor()) {
    const auto storage = Storage::ofDepthStencil(features, window);
    return storage ? std::optional(Source{storage->format}) : std::nullopt;
  }
  GLenum point = features.desktop || features.blit ? integerOf(GL_READ_BUFFER) : GL_BACK;
  if (window && features.desktop) point = windowBuffer(GL_READ_BUFFER);
  const Result<Storage> storage = Storage::ofColor(features, point);
  if (!storage) return std::nullopt;
  // Drivers disagree on whether this switch decodes what is read.
  if (features.desktop && features.srgbSwitch && glIsEnabled(GL_FRAMEBUFFER_SRGB))
    return std::nullopt;
  return Source{storage->format, storage->format == InternalFormat::RGBA8 &&
                                     context.drawsAtOnce() &&
                                     context.byteOrders().isBlueFirst(features, point, area)};
}

/// Whether a small read is likely to be a plain copy. Mesa calls a BGRA buffer's format RGBA.
bool isQuickCopy(const ReadCall& read) {
  if (std::int64_t{read.rect.width} * read.rect.height > kQuickCopyPixels) return false;
  const auto usual = [](GLenum name) -> GLenum {
    return name == GL_BGRA                       ? GL_RGBA
           : name == GL_UNSIGNED_INT_8_8_8_8_REV ? GL_UNSIGNED_BYTE
                                                 : name;
  };
  return usual(integerOf(GL_IMPLEMENTATION_COLOR_READ_FORMAT)) == usual(read.format) &&
         usual(integerOf(GL_IMPLEMENTATION_COLOR_READ_TYPE)) == usual(read.type);
}

/// Whether a pixel transfer acts on such a read.
bool transfers(const pixel::FormatInfo& format) {
  if (!format.isColor())
    return format.has('D') && (floatOf(GL_DEPTH_SCALE) != 1 || floatOf(GL_DEPTH_BIAS) != 0);
  const auto differs = [](std::array<GLenum, 4> names, GLfloat value) {
    return std::ranges::any_of(names, [value](GLenum name) { return floatOf(name) != value; });
  };
  return format.kind == pixel::FormatKind::Color &&
         (differs({GL_RED_SCALE, GL_GREEN_SCALE, GL_BLUE_SCALE, GL_ALPHA_SCALE}, 1) ||
          differs({GL_RED_BIAS, GL_GREEN_BIAS, GL_BLUE_BIAS, GL_ALPHA_BIAS}, 0) ||
          integerOf(GL_MAP_COLOR) != 0);
}

/// Whether the engine beats the driver, by the reads-sweep benchmark.
bool isFaster(const Source& source, const ReadCall& read, Context& context) {
  const Encoding native = source.native();
  const pixel::FormatInfo& format = infoOf(Format{read.format});
  const pixel::TypeInfo& type = infoOf(Type{read.type});
  const pixel::TypeInfo& storedType = infoOf(native.type);
  const std::size_t channels = infoOf(native.format).channels.size();
  // A GPU fills a pack buffer while the program goes on, and mapping it would end that.
  if (!context.drawsAtOnce() && context.features().packBuffers &&
      integerOf(GL_PIXEL_PACK_BUFFER_BINDING) != 0)
    return false;

  // Mesa stores these in an order of its own, which it is slow to undo.
  const bool shuffled =
      source.format == InternalFormat::RGBA4 || source.format == InternalFormat::RGB5_A1;
  // Drivers take these two through floats on the processor. A GPU may do all the rest itself.
  if (context.features().legacy && transfers(format)) return true;
  if (format.has('L') && channels >= 3 && !shuffled) return true;
  if (!context.drawsAtOnce() || shuffled) return false;

  // Mesa must reorder depth that is stored with stencil, and could make floats of it in that time.
  if (source.format == InternalFormat::DEPTH24_STENCIL8 && type.value == Type::FLOAT) return false;
  // Its ways to stencil and to wide integer depths are no longer than its way to the stored ones.
  if (!format.isColor())
    return !format.has('S') && type.value != native.type && type.value != Type::UNSIGNED_INT;
  const bool bytesInWord = type.packed == 4 && type.ranges[0].bits == 8;
  // Three channels are stored as four, so even the stored values come through a conversion.
  if (channels == 3 && storedType.packed == 0 && storedType.bytes < 4)
    return (type.packed != 0 && !bytesInWord) ||
           (type.value == Type::HALF_FLOAT) != (native.type == Type::HALF_FLOAT);
  // Words that stay words are moved as fast as memory allows.
  if (storedType.packed == 0 && storedType.bytes == 4 && type.packed == 0 && type.bytes == 4 &&
      (type.value == Type::FLOAT) == (native.type == Type::FLOAT))
    return false;
  const bool sameType =
      type.value == native.type ||
      (type.value == Type::UNSIGNED_INT_8_8_8_8_REV && native.type == Type::UNSIGNED_BYTE);
  // It copies the stored format, and a recent Mesa makes BGRA bytes nearly as fast.
  const bool copied =
      format.value == native.format || (format.value == Format::LUMINANCE && channels == 1) ||
      (format.value == Format::BGRA && channels == 4 && native.type == Type::UNSIGNED_BYTE);
  return !sameType || !copied;
}

void addPixelMaps(pixel::TransferState& transfer) {
  for (GLenum map = GL_PIXEL_MAP_I_TO_I; map <= GL_PIXEL_MAP_A_TO_A; ++map) {
    std::vector<float> values(integerOf(map - GL_PIXEL_MAP_I_TO_I + GL_PIXEL_MAP_I_TO_I_SIZE));
    glGetPixelMapfv(map, values.data());
    transfer.maps[pixel::PixelMap{map}].assign(values.begin(), values.end());
  }
}

/// The program's pack buffer, mapped for as long as this lives. None is bound meanwhile.
class MappedPackBuffer {
 public:
  /// The mapping fails if the range is too long, or the buffer is mapped or cannot be written.
  MappedPackBuffer(GLuint buffer, const void* offset, std::uint64_t size) : buffer_(buffer) {
    glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer_);
    data_ = glMapBufferRange(GL_PIXEL_PACK_BUFFER, reinterpret_cast<GLintptr>(offset),
                             static_cast<GLsizeiptr>(size), GL_MAP_WRITE_BIT);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
  }
  MappedPackBuffer(const MappedPackBuffer&) = delete;
  MappedPackBuffer& operator=(const MappedPackBuffer&) = delete;
  ~MappedPackBuffer() {
    glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer_);
    if (data_ != nullptr) glUnmapBuffer(GL_PIXEL_PACK_BUFFER);
  }

  void* data() const { return data_; }

 private:
  GLuint buffer_;
  void* data_;
};

/// `plan` is for one band. False if the driver refuses, or if `rect` may reach past the
/// framebuffer.
bool convertInBands(const Source& source, Rect rect, const pixel::ReadPlan& plan, bool invert,
                    std::span<std::byte> destination) {
  const int rows = plan.size().height;
  const std::size_t pixelBytes = bytesPerPixel(source.format);
  const std::size_t stride = pixelBytes * rect.width;
  const std::size_t lines = rows * stride / sizeof(CacheLine) + 1;
  const auto memory = std::make_unique_for_overwrite<CacheLine[]>(lines);
  const auto stored = std::as_writable_bytes(std::span(memory.get(), lines)).first(rows * stride);
  const auto [format, type] = source.native();

  // The top band comes first. The driver leaves a pixel outside the framebuffer unwritten, so the
  // last one tells whether all are inside, in every kind of framebuffer and at no cost.
  const std::span corner = stored.last(pixelBytes);
  std::ranges::fill(corner, kUnwritten);
  for (int end = rect.height; end > 0; end -= rows) {
    const int first = std::max(end - rows, 0);  // The lowest band may overlap the one before it.
    glReadPixels(rect.x, rect.y + first, rect.width, rows, static_cast<GLenum>(format),
                 static_cast<GLenum>(type), stored.data());
    if (end == rect.height && (glGetError() != GL_NO_ERROR ||
                               std::ranges::count(corner, kUnwritten) == std::ssize(corner)))
      return false;
    if (source.blueFirst) gpu::swapRedAndBlue(stored);
    const int rowsBefore = invert ? rect.height - rows - first : first;
    plan.packBand({source.format, plan.sourceRect(), stored, stride},
                  destination.subspan(rowsBefore * plan.footprint().stride), rect.height / rows);
  }
  return true;
}

/// The same for all bands, and so that the lowest overlaps little.
int bandHeight(const Source& source, pixel::Size size, const Context& context) {
  if (!context.drawsAtOnce()) return size.height;  // Each band would be a wait for the GPU.
  const std::size_t bytes = bytesPerPixel(source.format) * size.width * size.height;
  const auto bands = static_cast<int>(std::min<std::size_t>(bytes / kBandBytes + 1, size.height));
  return (size.height + bands - 1) / bands;
}

bool readWithEngine(const ReadCall& read, Context& context, BorrowedState& state) {
  const Features& features = context.features();
  const pixel::FormatInfo* format = pixel::findInfo(Format{read.format});
  if (features.version == 0 || format == nullptr || pixel::findInfo(Type{read.type}) == nullptr ||
      Type{read.type} == Type::BITMAP)
    return false;
  if (!settings().everyRead && isQuickCopy(read)) return false;
  const std::optional<Source> source = sourceOf(context, *format, read.rect);
  if (!source) return false;
  if (!settings().everyRead && !isFaster(*source, read, context)) return false;

  pixel::ReadRequest request =
      state.neutralizeReads(numericOf(source->format) == pixel::Numeric::Snorm);
  request.format = format->value;
  request.type = Type{read.type};
  if (!state.check() || state.usedImaging()) return false;
  // Mesa has its own idea of where such rows go.
  if (request.pack.invert && (request.pack.skipRows != 0 || request.pack.swapBytes)) return false;

  const GLuint packBuffer = state.unbindPackBuffer();
  if (request.transfer.mapColor || request.transfer.mapStencil) addPixelMaps(request.transfer);
  if (features.desktop && features.version < 42) request.profile = pixel::Profile::Gl3;
  const pixel::Size band{read.rect.width, bandHeight(*source, read.rect.size(), context)};
  const auto plan = pixel::ReadPlan::create(layoutOf(source->format, band), request);
  if (!plan || plan->footprint().stride < plan->footprint().rowBytes) return false;
  const std::uint64_t size =
      plan->footprint().size + (read.rect.height - band.height) * plan->footprint().stride;
  if (read.bufSize && std::cmp_less(*read.bufSize, size)) return false;

  // A read of no pixels shows whether this context has the format and the type.
  clearErrors();
  std::byte nothing{};
  glReadPixels(0, 0, 0, 0, read.format, read.type, &nothing);
  if (glGetError() != GL_NO_ERROR) return false;

  std::optional<MappedPackBuffer> mapped;
  if (packBuffer != 0) {
    const bool aligned =
        reinterpret_cast<std::uintptr_t>(read.data) % infoOf(request.type).bytes == 0;
    if (!features.mapsRanges || !aligned) return false;
    mapped.emplace(packBuffer, read.data, size);
  }
  auto* data = static_cast<std::byte*>(mapped ? mapped->data() : read.data);
  return data != nullptr &&
         convertInBands(*source, read.rect, *plan, request.pack.invert, {data, size});
}

}  // namespace

bool readFast(const ReadCall& read, std::shared_ptr<Context> (*currentContext)()) {
  if (settings().tally) ++readsSeen;
  constexpr int kFarthest = 1 << 20;
  const auto [x, y, width, height] = read.rect;
  if (std::min({x, y}) < 0 || read.rect.empty() || std::max({x, y, width, height}) > kFarthest)
    return false;
  if (std::int64_t{width} * height < kFewestPixels && !settings().everyRead) return false;
  const std::shared_ptr<Context> context = currentContext();
  if (!context) return false;
  const bool done = context->withBorrowedState(
      [&](BorrowedState& state) { return readWithEngine(read, *context, state); });
  if (done) ++readsDone;
  return done;
}

}  // namespace readback::capture
