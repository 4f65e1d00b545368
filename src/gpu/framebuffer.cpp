#include "readback/gpu/framebuffer.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <vector>

#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/profiles.h"

namespace readback::gpu {
namespace {

using pixel::Attachment;
using pixel::InternalFormat;

constexpr std::size_t indexOf(Attachment attachment) {
  return static_cast<std::size_t>(attachment);
}

struct Slot {
  Attachment attachment;
  InternalFormat format;
};

std::vector<Slot> slotsOf(const pixel::FramebufferLayout& layout) {
  std::vector<Slot> slots;
  for (int i = 0; i < pixel::kAttachmentCount; ++i) {
    const auto attachment = static_cast<Attachment>(i);
    if (const auto format = formatOf(layout, attachment)) slots.push_back({attachment, *format});
  }
  return slots;
}

/// The attachments that drawing reaches: all but a window's front buffers.
std::vector<Slot> drawnSlotsOf(pixel::FramebufferLayout layout) {
  layout.doubleBuffered = false;
  return slotsOf(layout);
}

GLenum attachmentPoint(Slot slot) {
  if (hasColor(slot.format)) return GL_COLOR_ATTACHMENT0 + indexOf(slot.attachment);
  if (!hasStencil(slot.format)) return GL_DEPTH_ATTACHMENT;
  return hasDepth(slot.format) ? GL_DEPTH_STENCIL_ATTACHMENT : GL_STENCIL_ATTACHMENT;
}

GLbitfield bufferBits(InternalFormat format) {
  return (hasColor(format) ? GL_COLOR_BUFFER_BIT : 0) |
         (hasDepth(format) ? GL_DEPTH_BUFFER_BIT : 0) |
         (hasStencil(format) ? GL_STENCIL_BUFFER_BIT : 0);
}

Result<> checkStatus(const FramebufferObject& framebuffer, const pixel::FramebufferLayout& layout) {
  if (glCheckNamedFramebufferStatus(framebuffer.name(), GL_FRAMEBUFFER) ==
      GL_FRAMEBUFFER_COMPLETE) {
    return {};
  }
  std::string formats;
  for (const Slot slot : drawnSlotsOf(layout)) formats += " " + nameOf(slot.format);
  return fail(
      ErrorCode::InvalidFramebufferOperation,
      "INVALID_FRAMEBUFFER_OPERATION: this driver cannot render to{} with {} samples; choose "
      "other buffer formats",
      formats, layout.samples);
}

bool holds32BitDepth(const Texture& texture) {
  GLint bits = 0;
  GLint type = 0;
  glGetTextureLevelParameteriv(texture.name(), 0, GL_TEXTURE_DEPTH_SIZE, &bits);
  glGetTextureLevelParameteriv(texture.name(), 0, GL_TEXTURE_DEPTH_TYPE, &type);
  return bits == 32 && type == GL_UNSIGNED_NORMALIZED;
}

/// Mesa takes 32-bit depth to 24 bits through a float, and cuts off the fraction. It copies the top
/// 24 bits of depth and stencil, of which GL lets a depth texture ignore the stencil.
pixel::Encoding uploadEncodingOf(InternalFormat format) {
  const bool depth24 = format == InternalFormat::DEPTH_COMPONENT24;
  return storageOf(depth24 ? InternalFormat::DEPTH24_STENCIL8 : format);
}

/// The format in which a buffer is copied out. A GPU's glReadPixels goes through a shader, which
/// may flush denormals and change NaNs, so floats are taken as the integers that have their bits.
/// RGB16F and RGB32F are not: drivers pad them, and not always as they pad integers.
InternalFormat copiedAs(InternalFormat format) {
  using enum InternalFormat;
  switch (format) {
    case R16F: return R16UI;
    case RG16F: return RG16UI;
    case RGBA16F: return RGBA16UI;
    case R32F:
    case R11F_G11F_B10F: return R32UI;
    case RG32F: return RG32UI;
    case RGBA32F: return RGBA32UI;
    default: return format;
  }
}

Texture viewOf(const Texture& texture, InternalFormat format) {
  GLuint name = 0;
  glGenTextures(1, &name);  // A view needs a name that is not yet a texture.
  glTextureView(name, GL_TEXTURE_2D, texture.name(), static_cast<GLenum>(format), 0, 1, 0, 1);
  return Texture::adopt(name);
}

template <class T>
std::array<T, 4> narrowed(const std::array<double, 4>& color) {
  std::array<T, 4> result{};
  std::ranges::transform(color, result.begin(), [](double c) {
    if constexpr (std::is_floating_point_v<T>) return static_cast<T>(c);
    using Limits = std::numeric_limits<T>;
    return std::isnan(c) ? T{}
                         : static_cast<T>(std::clamp<double>(c, Limits::min(), Limits::max()));
  });
  return result;
}

void clearColor(GLuint framebuffer, Slot slot, const std::array<double, 4>& color) {
  glNamedFramebufferDrawBuffer(framebuffer, attachmentPoint(slot));
  switch (numericOf(slot.format)) {
    case pixel::Numeric::Uint:
      return glClearNamedFramebufferuiv(framebuffer, GL_COLOR, 0, narrowed<GLuint>(color).data());
    case pixel::Numeric::Sint:
      return glClearNamedFramebufferiv(framebuffer, GL_COLOR, 0, narrowed<GLint>(color).data());
    default:
      return glClearNamedFramebufferfv(framebuffer, GL_COLOR, 0, narrowed<GLfloat>(color).data());
  }
}

GLfloat depthOf(const frame::Clear& clear) {
  return static_cast<GLfloat>(std::clamp(*clear.depth, 0.0, 1.0));
}

void clearSlots(const FramebufferObject& framebuffer, const std::vector<Slot>& slots,
                const frame::Clear& clear) {
  const GLuint name = framebuffer.name();
  for (const Slot slot : slots) {
    if (clear.color && hasColor(slot.format)) clearColor(name, slot, *clear.color);
    if (clear.depth && hasDepth(slot.format)) {
      const GLfloat depth = depthOf(clear);
      glClearNamedFramebufferfv(name, GL_DEPTH, 0, &depth);
    }
    if (clear.stencil && hasStencil(slot.format)) {
      const GLint stencil = *clear.stencil & 0xFF;
      glClearNamedFramebufferiv(name, GL_STENCIL, 0, &stencil);
    }
  }
}

void blit(const FramebufferObject& from, const FramebufferObject& to, Slot slot, pixel::Rect area) {
  if (hasColor(slot.format)) {
    glNamedFramebufferReadBuffer(from.name(), attachmentPoint(slot));
    glNamedFramebufferDrawBuffer(to.name(), attachmentPoint(slot));
  }
  const GLint right = area.x + area.width;
  const GLint top = area.y + area.height;
  glBlitNamedFramebuffer(from.name(), to.name(), area.x, area.y, right, top, area.x, area.y, right,
                         top, bufferBits(slot.format), GL_NEAREST);
}

}  // namespace

Result<Framebuffer> Framebuffer::create(const pixel::FramebufferLayout& layout) {
  RB_TRY(checkLayout(layout));
  Framebuffer framebuffer(layout);
  RB_TRY(framebuffer.allocateTextures());
  if (!checkComplete(layout)) return framebuffer;  // As in GL, it exists but is incomplete.
  RB_TRY(checkStatus(framebuffer.resolved_, layout));
  if (layout.samples > 0) RB_TRY(framebuffer.allocateSamples());
  framebuffer.narrowsDepth_ = layout.depthStencil == InternalFormat::DEPTH_COMPONENT32 &&
                              !holds32BitDepth(framebuffer.textures_.back());

  const frame::Clear initial{.color = {{0, 0, 0, 0}}, .depth = 1, .stencil = 0};
  clearSlots(framebuffer.resolved_, slotsOf(layout), initial);
  if (layout.samples > 0) clearSlots(framebuffer.multisampled_, drawnSlotsOf(layout), initial);
  RB_TRY(checkGlError("clearing the framebuffer"));
  return framebuffer;
}

Result<> Framebuffer::allocateTextures() {
  resolved_ = FramebufferObject::create();
  resolvedBits_ = FramebufferObject::create();
  for (const Slot slot : slotsOf(layout_)) {
    Texture& texture = textures_[indexOf(slot.attachment)];
    texture = Texture::create(GL_TEXTURE_2D);
    glTextureStorage2D(texture.name(), 1, static_cast<GLenum>(allocationOf(slot.format)),
                       layout_.size.width, layout_.size.height);
    if (copiedAs(slot.format) != slot.format)
      bits_[indexOf(slot.attachment)] = viewOf(texture, copiedAs(slot.format));
  }
  attachTextures();
  return checkGlError("allocating the framebuffer");
}

Result<> Framebuffer::allocateSamples() {
  multisampled_ = FramebufferObject::create();
  for (const Slot slot : drawnSlotsOf(layout_)) {
    Renderbuffer& samples = samples_[indexOf(slot.attachment)];
    samples = Renderbuffer::create();
    glNamedRenderbufferStorageMultisample(samples.name(), layout_.samples,
                                          static_cast<GLenum>(allocationOf(slot.format)),
                                          layout_.size.width, layout_.size.height);
    glNamedFramebufferRenderbuffer(multisampled_.name(), attachmentPoint(slot), GL_RENDERBUFFER,
                                   samples.name());
  }
  RB_TRY(checkGlError("allocating the framebuffer's samples"));
  RB_TRY(checkStatus(multisampled_, layout_));
  glGetNamedFramebufferParameteriv(multisampled_.name(), GL_SAMPLES, &layout_.samples);
  return {};
}

void Framebuffer::attachTextures() {
  for (const Slot slot : slotsOf(layout_)) {
    glNamedFramebufferTexture(resolved_.name(), attachmentPoint(slot),
                              textures_[indexOf(slot.attachment)].name(), 0);
    if (const Texture& bits = bits_[indexOf(slot.attachment)])
      glNamedFramebufferTexture(resolvedBits_.name(), attachmentPoint(slot), bits.name(), 0);
  }
}

const FramebufferObject& Framebuffer::beginDrawing() {
  if (layout_.samples == 0) return resolved_;
  confined_ = {};
  for (const Slot slot : drawnSlotsOf(layout_)) {
    if (std::exchange(newer_[indexOf(slot.attachment)], Newer::Multisampled) != Newer::Resolved)
      continue;
    blit(resolved_, multisampled_, slot, pixel::Rect::of(layout_.size));
  }
  return multisampled_;
}

void Framebuffer::lend(Attachment attachment, const FramebufferObject& borrower,
                       bool multisampled) {
  if (attachment == Attachment::DepthStencil) depthShadow_.reset();
  const std::size_t index = indexOf(attachment);
  confined_[index].reset();
  const GLenum point = attachmentPoint({attachment, *formatOf(layout_, attachment)});
  if (multisampled && samples_[index]) {
    glNamedFramebufferRenderbuffer(borrower.name(), point, GL_RENDERBUFFER, samples_[index].name());
    newer_[index] = Newer::Multisampled;
  } else {
    glNamedFramebufferTexture(borrower.name(), point, textures_[index].name(), 0);
    newer_[index] = Newer::Resolved;
  }
}

void Framebuffer::confine(Attachment attachment, pixel::Rect area,
                          const std::array<double, 4>& cleared) {
  if (area.size() != layout_.size) confined_[indexOf(attachment)] = {area, cleared};
}

void Framebuffer::copy(Attachment from, Attachment to) {
  resolve(from);
  glCopyImageSubData(textures_[indexOf(from)].name(), GL_TEXTURE_2D, 0, 0, 0, 0,
                     textures_[indexOf(to)].name(), GL_TEXTURE_2D, 0, 0, 0, 0, layout_.size.width,
                     layout_.size.height, 1);
  newer_[indexOf(to)] = Newer::Resolved;
}

void Framebuffer::bindForDrawing() {
  std::vector<GLenum> buffers;
  for (const Slot slot : drawnSlotsOf(layout_)) {
    if (hasColor(slot.format)) buffers.push_back(attachmentPoint(slot));
  }
  if (buffers.empty()) buffers.push_back(GL_NONE);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, beginDrawing().name());
  glDrawBuffers(static_cast<GLsizei>(buffers.size()), buffers.data());
  glViewport(0, 0, layout_.size.width, layout_.size.height);
}

void Framebuffer::bindForReading(Attachment attachment) {
  resolve(attachment);
  glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved_.name());
  glReadBuffer(attachment == Attachment::DepthStencil ? GL_NONE
                                                      : GL_COLOR_ATTACHMENT0 + indexOf(attachment));
  // Else negative values would be lost on their way out of a signed buffer.
  glClampColor(GL_CLAMP_READ_COLOR, GL_FALSE);
  glPixelStorei(GL_PACK_ALIGNMENT, 1);
}

void Framebuffer::bindForCopying(Attachment attachment) {
  bindForReading(attachment);
  if (!bits_[indexOf(attachment)]) return;
  glBindFramebuffer(GL_READ_FRAMEBUFFER, resolvedBits_.name());
  glReadBuffer(GL_COLOR_ATTACHMENT0 + indexOf(attachment));
}

void Framebuffer::transfer(PboRing& ring, frame::Planes planes, std::span<std::byte> destination) {
  for (frame::Plane& plane : planes.list) plane.format = copiedAs(plane.format);
  ring.start(planes, std::bind_front(&Framebuffer::bindForCopying, this), destination);
}

void Framebuffer::upload(Attachment attachment, const pixel::ImageView& image) {
  resolve(attachment);
  const auto [format, type] = uploadEncodingOf(image.format);
  const pixel::Rect area = image.area;
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
  glPixelStorei(GL_UNPACK_ROW_LENGTH,
                static_cast<GLint>(image.stride / bytesPerPixel(image.format)));
  glTextureSubImage2D(textures_[indexOf(attachment)].name(), 0, area.x, area.y, area.width,
                      area.height, static_cast<GLenum>(format), static_cast<GLenum>(type),
                      image.bytes.data());
  glPixelStorei(GL_UNPACK_ROW_LENGTH, 0);
  if (samples_[indexOf(attachment)])
    blit(resolved_, multisampled_, {attachment, image.format}, area);
  if (attachment != Attachment::DepthStencil || !roundsDepth()) return;
  const std::size_t width = area.width;
  std::vector<std::uint32_t> exact(width * area.height);
  for (std::size_t y = 0; y * width < exact.size(); ++y)
    std::memcpy(&exact[y * width], &image.bytes[y * image.stride], width * sizeof exact[0]);
  rememberDepth(area, exact);
}

// Mesa blits 24-bit depth to and from samples through a float, which moves it by up to two steps.
bool Framebuffer::roundsDepth() const {
  const bool depth24 = layout_.depthStencil == InternalFormat::DEPTH_COMPONENT24 ||
                       layout_.depthStencil == InternalFormat::DEPTH24_STENCIL8;
  return narrowsDepth_ || (depth24 && layout_.samples > 0);
}

void Framebuffer::rememberDepth(pixel::Rect area, std::span<const std::uint32_t> exact) {
  // A driver's blits may round too, so look at what a resolve gives.
  if (layout_.samples > 0) newer_.back() = Newer::Multisampled;
  std::vector<std::uint32_t> held(exact.size());
  readStored(Attachment::DepthStencil, area, std::as_writable_bytes(std::span(held)));
  const std::uint32_t depthBits = hasStencil(*layout_.depthStencil) ? 0xFFFFFF00 : 0xFFFFFFFF;
  if (!depthShadow_) depthShadow_ = std::make_shared<DepthShadow>(layout_.size, depthBits);
  // A transfer that is under way may hold the old one.
  if (depthShadow_.use_count() > 1) depthShadow_ = std::make_shared<DepthShadow>(*depthShadow_);
  depthShadow_->remember(area, exact, held);
}

void Framebuffer::rememberClear(double depth, pixel::Rect area) {
  if (area.size() == layout_.size) depthShadow_.reset();
  // Every driver holds 0 and 1 exactly.
  if (area.empty() || (!depthShadow_ && (depth == 0 || depth == 1))) return;
  const auto scaled =
      static_cast<std::uint32_t>(std::llrint(depth * (narrowsDepth_ ? 0xFFFFFFFF : 0xFFFFFF)));
  const std::uint32_t exact = narrowsDepth_ ? scaled : scaled << 8 | scaled >> 16;
  rememberDepth(area, std::vector(static_cast<std::size_t>(area.width) * area.height, exact));
}

void Framebuffer::download(Attachment attachment, pixel::Rect area,
                           std::span<std::byte> destination) {
  readStored(attachment, area, destination);
  if (attachment == Attachment::DepthStencil && depthShadow_)
    depthShadow_->restore(area, destination);
}

void Framebuffer::readStored(Attachment attachment, pixel::Rect area,
                             std::span<std::byte> destination) {
  bindForCopying(attachment);
  const auto [format, type] = storageOf(copiedAs(*formatOf(layout_, attachment)));
  glReadnPixels(area.x, area.y, area.width, area.height, static_cast<GLenum>(format),
                static_cast<GLenum>(type), static_cast<GLsizei>(destination.size()),
                destination.data());
}

void Framebuffer::clear(const frame::Clear& clear) {
  const FramebufferObject& drawn = beginDrawing();  // It may blit, which a scissor would cut.
  const pixel::Rect whole = pixel::Rect::of(layout_.size);
  const pixel::Rect box = intersection(clear.rect.value_or(whole), whole);
  if (clear.rect) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(box.x, box.y, box.width, box.height);
  }
  std::vector<Slot> slots = drawnSlotsOf(layout_);
  if (clear.buffer) {
    std::erase_if(slots, [](Slot slot) { return hasColor(slot.format); });
    const Attachment chosen = *selectAttachment(layout_, pixel::Format::RGBA, clear.buffer);
    // Front buffers have no samples of their own.
    clearSlots(samples_[indexOf(chosen)] ? multisampled_ : resolved_,
               {{chosen, *formatOf(layout_, chosen)}}, clear);
  }
  clearSlots(drawn, slots, clear);
  glDisable(GL_SCISSOR_TEST);
  if (clear.depth && roundsDepth()) rememberClear(depthOf(clear), box);
  bindForDrawing();
}

void Framebuffer::resolve(Attachment attachment) {
  Newer& newer = newer_[indexOf(attachment)];
  if (newer != Newer::Multisampled) return;
  newer = Newer::Neither;
  const Slot slot{attachment, *formatOf(layout_, attachment)};
  const auto confined = std::exchange(confined_[indexOf(attachment)], std::nullopt);
  if (confined) clearColor(resolved_.name(), slot, confined->cleared);
  blit(multisampled_, resolved_, slot, confined ? confined->area : pixel::Rect::of(layout_.size));
}

void Framebuffer::swap() {
  if (!layout_.doubleBuffered) return;
  resolve(Attachment::BackLeft);
  resolve(Attachment::BackRight);
  for (PerAttachment<Texture>* each : {&textures_, &bits_}) {
    std::swap(each->at(indexOf(Attachment::BackLeft)), each->at(indexOf(Attachment::FrontLeft)));
    std::swap(each->at(indexOf(Attachment::BackRight)), each->at(indexOf(Attachment::FrontRight)));
  }
  attachTextures();
  if (layout_.samples == 0) return;
  for (const Slot slot : drawnSlotsOf(layout_)) {
    if (hasColor(slot.format)) blit(resolved_, multisampled_, slot, pixel::Rect::of(layout_.size));
  }
}

}  // namespace readback::gpu
