#include "readback/gpu/pbo_ring.h"

#include <bit>
#include <cassert>
#include <cstring>
#include <tuple>

#include "readback/frame/memory_file.h"
#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"

namespace readback::gpu {
namespace {

using frame::TransferMode;

constexpr GLbitfield kPersistentRead =
    GL_MAP_READ_BIT | GL_MAP_PERSISTENT_BIT | GL_MAP_COHERENT_BIT;

using Names = PboRing::Names;

bool hasFences() { return epoxy_gl_version() >= (epoxy_is_desktop_gl() ? 32 : 30); }

/// It becomes an object when it is first bound.
Buffer newBuffer(Names names) {
  // Downwards, because drivers generate the names that follow the highest in use.
  constexpr GLuint kHighName = 0xFFFFF;
  GLuint name = kHighName;
  if (names == Names::Generated) {
    glGenBuffers(1, &name);
  } else {
    while (glIsBuffer(name)) --name;
  }
  return Buffer::adopt(name);
}

Buffer pin(std::span<std::byte> memory, Names names) {
  Buffer buffer = newBuffer(names);
  glBindBuffer(GL_EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD, buffer.name());
  glBufferData(GL_EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD, std::ssize(memory), memory.data(),
               GL_STREAM_READ);
  glBindBuffer(GL_EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD, 0);
  return buffer;
}

/// The extension alone proves nothing: some kernel drivers pin only anonymous memory.
Result<> tryPinningSharedMemory(Names names) {
  if (!epoxy_has_gl_extension("GL_AMD_pinned_memory")) return Failure(Error{});
  const auto file = RB_TRY(frame::MemoryFile::create(frame::roundUpToPages(1)));
  const auto mapping = RB_TRY(frame::Mapping::create(file, frame::Mapping::Access::Write));
  const Buffer buffer = pin(mapping.bytes(), names);
  return checkGlError("pinning memory");
}

TransferMode workingMode(TransferMode best, Names names) {
  if (names == Names::None) return TransferMode::Copy;
  if (best == TransferMode::Pinned && tryPinningSharedMemory(names)) return TransferMode::Pinned;
  if (best != TransferMode::Copy && epoxy_has_gl_extension("GL_ARB_buffer_storage")) {
    return TransferMode::Persistent;
  }
  return TransferMode::Copy;
}

}  // namespace

void swapRedAndBlue(std::span<std::byte> pixels) {
  static_assert(std::endian::native == std::endian::little);
  using Four [[gnu::vector_size(16)]] = std::uint32_t;
  std::size_t at = 0;
  for (Four four; at + sizeof four <= pixels.size(); at += sizeof four) {
    std::memcpy(&four, &pixels[at], sizeof four);
    const Four redAndBlue = four & 0x00FF00FF;
    four = (four ^ redAndBlue) | redAndBlue << 16 | redAndBlue >> 16;
    std::memcpy(&pixels[at], &four, sizeof four);
  }
  for (; at < pixels.size(); at += 4) std::swap(pixels[at], pixels[at + 2]);
}

PboRing::PboRing(std::size_t depth, TransferMode best, Names names)
    : names_(hasFences() ? names : Names::None), mode_(workingMode(best, names_)), slots_(depth) {}

const Buffer& PboRing::pinned(std::span<std::byte> destination) {
  Buffer& buffer = pinned_[destination.data()];
  if (!buffer) buffer = pin(destination, names_);
  return buffer;
}

const Buffer& PboRing::staging(Slot& slot) const {
  if (slot.capacity >= slot.destination.size()) return slot.staging;
  slot.staging = newBuffer(names_);
  glBindBuffer(GL_PIXEL_PACK_BUFFER, slot.staging.name());
  slot.capacity = slot.destination.size();
  const auto size = static_cast<GLsizeiptr>(slot.capacity);
  if (mode_ == TransferMode::Persistent) {
    glBufferStorage(GL_PIXEL_PACK_BUFFER, size, nullptr, kPersistentRead | GL_CLIENT_STORAGE_BIT);
    slot.mapped = glMapBufferRange(GL_PIXEL_PACK_BUFFER, 0, size, kPersistentRead);
  } else {
    glBufferData(GL_PIXEL_PACK_BUFFER, size, nullptr, GL_STREAM_READ);
  }
  return slot.staging;
}

void PboRing::start(const frame::Planes& planes, const Select& select,
                    std::span<std::byte> destination, Order order) {
  assert(!full() && planes.size() > 0 && planes.size() <= destination.size());
  Slot& slot = slots_[(oldest_ + pending_++) % slots_.size()];
  slot.destination = destination.first(planes.size());

  const bool direct = names_ == Names::None;
  if (!direct) {
    const Buffer& buffer = mode_ == TransferMode::Pinned ? pinned(destination) : staging(slot);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer.name());
  }
  const auto base = direct ? reinterpret_cast<std::uintptr_t>(destination.data()) : 0;
  for (const frame::Plane& plane : planes.list) {
    select(plane.attachment);
    const auto [format, type] = storageOf(plane.format);
    const bool reorder =
        direct && order == Order::Bgra && plane.format == pixel::InternalFormat::RGBA8;
    glReadPixels(plane.area.x, plane.area.y, plane.area.width, plane.area.height,
                 reorder ? GL_BGRA : static_cast<GLenum>(format), static_cast<GLenum>(type),
                 reinterpret_cast<void*>(base + plane.offset));  // NOLINT(*-no-int-to-ptr)
    if (reorder) swapRedAndBlue(destination.subspan(plane.offset, plane.size()));
  }
  if (direct) return;
  glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
  slot.fence.reset(glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0));
  glFlush();
}

bool PboRing::ready() const {
  const Fence& fence = slots_[oldest_].fence;
  return !empty() && (!fence || glClientWaitSync(fence.get(), 0, 0) != GL_TIMEOUT_EXPIRED);
}

Result<> PboRing::finish() {
  assert(!empty());
  Slot& slot = slots_[oldest_];
  oldest_ = (oldest_ + 1) % slots_.size();
  --pending_;
  if (names_ == Names::None) return checkGlError("reading pixels");

  // The server, not the ring, limits this wait: it ends a worker that takes too long.
  constexpr GLuint64 kOneSecond = 1'000'000'000;
  const Fence fence = std::move(slot.fence);
  GLenum status = GL_TIMEOUT_EXPIRED;
  while (status == GL_TIMEOUT_EXPIRED) status = glClientWaitSync(fence.get(), 0, kOneSecond);
  if (status != GL_ALREADY_SIGNALED && status != GL_CONDITION_SATISFIED)
    return frame::contextLost("the wait for a frame failed");

  if (mode_ != TransferMode::Pinned) {
    const bool mapNow = mode_ == TransferMode::Copy;
    glBindBuffer(GL_PIXEL_PACK_BUFFER, slot.staging.name());
    const void* pixels = mapNow ? glMapBufferRange(GL_PIXEL_PACK_BUFFER, 0,
                                                   std::ssize(slot.destination), GL_MAP_READ_BIT)
                                : slot.mapped;
    if (pixels != nullptr) {
      std::memcpy(slot.destination.data(), pixels, slot.destination.size());
      if (mapNow) glUnmapBuffer(GL_PIXEL_PACK_BUFFER);
    }
    glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
    if (pixels == nullptr) {
      slot.capacity = 0;
      RB_TRY(checkGlError("mapping a pixel buffer"));
      return fail(ErrorCode::Unavailable, "the driver cannot map a pixel buffer");
    }
  }
  return checkGlError("reading pixels");
}

void PboRing::abandon() {
  for (Slot& slot : slots_) {
    std::ignore = slot.fence.release();
    slot.staging.release();
  }
  for (auto& [memory, buffer] : pinned_) buffer.release();
}

}  // namespace readback::gpu
