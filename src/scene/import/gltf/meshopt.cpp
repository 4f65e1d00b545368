#include <meshoptimizer.h>

#include "../../limits.h"
#include "document.h"

namespace readback::scene::gltf {

// The library asserts what is checked here.
Result<std::vector<unsigned char>> decodeMeshopt(const tinygltf::Value& compression, Bytes stored) {
  /// More than the codecs reach, even for bytes that are all the same.
  constexpr std::size_t kMaxRatio = 128;
  const std::size_t count = std::max(indexOr(member(compression, "count"), 0), 0);
  const std::size_t stride = std::max(indexOr(member(compression, "byteStride"), 0), 0);
  const auto& mode = member(compression, "mode").Get<std::string>();
  const auto& filter = member(compression, "filter").Get<std::string>();
  const bool attributes = mode == "ATTRIBUTES" && stride % 4 == 0 && stride >= 4 && stride <= 256;
  const bool indices = (mode == "INDICES" || (mode == "TRIANGLES" && count % 3 == 0)) &&
                       (stride == 2 || stride == 4);
  void (*unfilter)(void*, std::size_t, std::size_t) = nullptr;
  if (attributes && filter == "OCTAHEDRAL" && stride <= 8) unfilter = meshopt_decodeFilterOct;
  if (attributes && filter == "QUATERNION" && stride == 8) unfilter = meshopt_decodeFilterQuat;
  if (attributes && filter == "EXPONENTIAL") unfilter = meshopt_decodeFilterExp;
  if (!(attributes || indices) || (unfilter == nullptr && !filter.empty() && filter != "NONE") ||
      count * stride > std::min(stored.size() * kMaxRatio, kMaxGeometryBytes))
    return broken("its meshopt mode, filter, stride and count do not go together; export it again");

  std::vector<unsigned char> bytes(count * stride);
  int (*decode)(void*, std::size_t, std::size_t, const unsigned char*, std::size_t) =
      meshopt_decodeVertexBuffer;
  if (mode == "TRIANGLES") decode = meshopt_decodeIndexBuffer;
  if (mode == "INDICES") decode = meshopt_decodeIndexSequence;
  if (decode(bytes.data(), count, stride, reinterpret_cast<const unsigned char*>(stored.data()),
             stored.size()) != 0)
    return broken("its meshopt data is damaged; export it again");
  if (unfilter != nullptr) unfilter(bytes.data(), count, stride);
  return bytes;
}

}  // namespace readback::scene::gltf
