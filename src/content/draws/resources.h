#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <tuple>
#include <variant>

#include "../glsl/user_program.h"

namespace readback::content {

inline constexpr std::size_t kMaxResources = 16384;
inline constexpr std::size_t kMaxResourceNameBytes = 256;
inline constexpr std::size_t kMaxDraws = 65536;

struct Buffer {
  gpu::Buffer object;
  std::uint64_t size = 0;
  /// Never used again, unlike GL's name for it.
  std::uint64_t serial = 0;
};

/// A client's buffers, textures and programs. They share one set of names.
class ResourceStore {
 public:
  /// All of it or none.
  Result<> update(const frame::ResourceUpdate& update, const Files& files, Warnings& warnings);

  Result<const Buffer*> buffer(std::string_view name) const;
  Result<const Texture*> texture(std::string_view name) const;
  Result<const UserProgram*> program(std::string_view name) const;

  /// The largest of some indices that lie within a buffer. They are looked through only once.
  std::uint32_t largestIndex(const Buffer& buffer, pixel::Type type, std::uint64_t offset,
                             std::uint32_t count);

 private:
  struct Entry {
    std::variant<Buffer, Texture, UserProgram> resource;
    std::uint64_t bytes = 0;
  };
  using IndexRange = std::tuple<std::uint64_t, pixel::Type, std::uint64_t, std::uint32_t>;

  template <class T>
  Result<const T*> find(std::string_view what, std::string_view name) const;
  Result<std::uint64_t> roomFor(const frame::ResourceUpdate& update) const;

  std::map<std::string, Entry, std::less<>> entries_;
  std::uint64_t bytes_ = 0;
  std::uint64_t serial_ = 0;
  std::map<IndexRange, std::uint32_t> largestIndices_;
};

}  // namespace readback::content
