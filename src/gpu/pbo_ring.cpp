#include "readback/gpu/pbo_ring.h"

#include <cassert>
#include <cstring>

#include "readback/frame/shared_memory.h"
#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"

namespace readback::gpu {
namespace {

using frame::TransferMode;

constexpr GLbitfield kPersistentRead =
    GL_MAP_READ_BIT | GL_MAP_PERSISTENT_BIT | GL_MAP_COHERENT_BIT;

Buffer pin(std::span<std::byte> memory) {
  Buffer buffer = Buffer::create();
  glBindBuffer(GL_EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD, buffer.name());
  glBufferData(GL_EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD, std::ssize(memory), memory.data(),
               GL_STREAM_READ);
  glBindBuffer(GL_EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD, 0);
  return buffer;
}

/// The extension alone proves nothing: some kernel drivers pin only anonymous memory.
Result<> tryPinningSharedMemory() {
  if (!epoxy_has_gl_extension("GL_AMD_pinned_memory")) return Failure(Error{});
  const auto file = RB_TRY(frame::MemoryFile::create(frame::roundUpToPages(1)));
  const auto mapping = RB_TRY(frame::Mapping::create(file, frame::Mapping::Access::Write));
  const Buffer buffer = pin(mapping.bytes());
  return checkGlError("pinning memory");
}

TransferMode workingMode(TransferMode best) {
  if (best == TransferMode::Pinned && tryPinningSharedMemory()) return TransferMode::Pinned;
  if (best != TransferMode::Copy && epoxy_has_gl_extension("GL_ARB_buffer_storage")) {
    return TransferMode::Persistent;
  }
  return TransferMode::Copy;
}

}  // namespace

PboRing::PboRing(std::size_t depth, TransferMode best) : mode_(workingMode(best)), slots_(depth) {}

const Buffer& PboRing::pinned(std::span<std::byte> destination) {
  Buffer& buffer = pinned_[destination.data()];
  if (!buffer) buffer = pin(destination);
  return buffer;
}

const Buffer& PboRing::staging(Slot& slot) const {
  if (slot.capacity >= slot.destination.size()) return slot.staging;
  slot.staging = Buffer::create();
  slot.capacity = slot.destination.size();
  const auto size = static_cast<GLsizeiptr>(slot.capacity);
  if (mode_ == TransferMode::Persistent) {
    glNamedBufferStorage(slot.staging.name(), size, nullptr,
                         kPersistentRead | GL_CLIENT_STORAGE_BIT);
    slot.mapped = glMapNamedBufferRange(slot.staging.name(), 0, size, kPersistentRead);
  } else {
    glNamedBufferData(slot.staging.name(), size, nullptr, GL_STREAM_READ);
  }
  return slot.staging;
}

void PboRing::start(const frame::Planes& planes, const Select& select,
                    std::span<std::byte> destination) {
  assert(!full() && planes.size() > 0 && planes.size() <= destination.size());
  Slot& slot = slots_[(oldest_ + pending_++) % slots_.size()];
  slot.destination = destination.first(planes.size());

  const Buffer& buffer = mode_ == TransferMode::Pinned ? pinned(destination) : staging(slot);
  glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer.name());
  for (const frame::Plane& plane : planes.list) {
    select(plane.attachment);
    const auto [format, type] = storageOf(plane.format);
    glReadPixels(plane.area.x, plane.area.y, plane.area.width, plane.area.height,
                 static_cast<GLenum>(format), static_cast<GLenum>(type),
                 reinterpret_cast<void*>(plane.offset));  // NOLINT(performance-no-int-to-ptr)
  }
  glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
  slot.fence.reset(glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0));
  glFlush();
}

bool PboRing::ready() const {
  return !empty() && glClientWaitSync(slots_[oldest_].fence.get(), 0, 0) != GL_TIMEOUT_EXPIRED;
}

Result<> PboRing::finish() {
  assert(!empty());
  Slot& slot = slots_[oldest_];
  oldest_ = (oldest_ + 1) % slots_.size();
  --pending_;

  // The server, not the ring, limits this wait: it ends a worker that takes too long.
  constexpr GLuint64 kOneSecond = 1'000'000'000;
  const Fence fence = std::move(slot.fence);
  while (glClientWaitSync(fence.get(), 0, kOneSecond) == GL_TIMEOUT_EXPIRED) continue;

  if (mode_ != TransferMode::Pinned) {
    const bool mapNow = mode_ == TransferMode::Copy;
    const void* pixels = mapNow
                             ? glMapNamedBufferRange(slot.staging.name(), 0,
                                                     std::ssize(slot.destination), GL_MAP_READ_BIT)
                             : slot.mapped;
    if (pixels == nullptr) {
      slot.capacity = 0;
      RB_TRY(checkGlError("mapping a pixel buffer"));
      return fail(ErrorCode::Unavailable, "the driver cannot map a pixel buffer");
    }
    std::memcpy(slot.destination.data(), pixels, slot.destination.size());
    if (mapNow) glUnmapNamedBuffer(slot.staging.name());
  }
  return checkGlError("reading pixels");
}

}  // namespace readback::gpu
