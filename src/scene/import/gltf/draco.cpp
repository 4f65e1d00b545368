#include <draco/compression/decode.h>

#include "../../limits.h"
#include "importer.h"

namespace readback::scene::gltf {
namespace {

using DracoPoints = std::unique_ptr<draco::PointCloud>;

Result<DracoPoints> decodeDraco(Bytes bytes) {
  draco::DecoderBuffer buffer;
  buffer.Init(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  auto decoded = draco::Decoder().DecodePointCloudFromBuffer(&buffer);
  if (!decoded.ok()) return broken("its Draco data is damaged: {}", decoded.status().error_msg());
  return std::move(decoded).value();
}

Result<Array> valuesOf(draco::PointAttribute& attribute, std::uint32_t points) {
  const int components = attribute.num_components();
  if (components < 1 || components > 4) return broken("a Draco attribute is not a vector");
  attribute.set_normalized(false);  // The accessor says whether it is.
  Array array{static_cast<std::size_t>(components)};
  array.values.resize(points * array.components);
  for (std::uint32_t i = 0; i < points; ++i) {
    const draco::AttributeValueIndex value = attribute.mapped_index(draco::PointIndex(i));
    if (value.value() >= attribute.size() ||
        !attribute.ConvertValue(value, &array.values[i * array.components])) {
      return broken("a Draco attribute is damaged");
    }
  }
  return array;
}

}  // namespace

Result<SharedIndices> decompress(const Document& document, const tinygltf::Primitive& primitive,
                                 const tinygltf::Value& compression, Accessors& accessors) {
  const Bytes bytes = RB_TRY(document.bufferView(indexOr(member(compression, "bufferView"), -1)));
  const auto decoded =
      RB_TRY(document.cache().get<DracoPoints>(bytes, {}, [&] { return decodeDraco(bytes); }));
  draco::PointCloud& points = **decoded;
  if (points.num_points() > kMaxAccessorElements) {
    return fail(ErrorCode::OverLimit, "it has more than {} vertices", kMaxAccessorElements);
  }

  for (const auto& [name, accessor] : primitive.attributes) {
    const int id = indexOr(member(member(compression, "attributes"), name.c_str()), -1);
    if (id < 0) continue;  // Stored as usual.
    const int place = points.GetAttributeIdByUniqueId(id);
    if (place < 0) return broken("its Draco data lacks {:?}", name);
    Array values = RB_TRY(valuesOf(*points.attribute(place), points.num_points()));
    RB_TRY(accessors.supply(accessor, std::move(values)));
  }

  const auto* mesh = dynamic_cast<const draco::Mesh*>(&points);
  if (mesh == nullptr) return nullptr;
  std::vector<std::uint32_t> indices;
  for (draco::FaceIndex face(0); face < mesh->num_faces(); ++face) {
    for (const draco::PointIndex& corner : mesh->face(face)) indices.push_back(corner.value());
  }
  return accessors.share(std::move(indices));
}

}  // namespace readback::scene::gltf
