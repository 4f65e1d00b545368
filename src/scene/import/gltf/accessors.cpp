#include "accessors.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "../../limits.h"

namespace readback::scene::gltf {
namespace {

/// Calls `visit` with a value of the C++ type that a componentType stands for.
template <class Visit>
Result<> withComponentType(int componentType, Visit visit) {
  switch (componentType) {
    case GL_BYTE: return visit(std::int8_t{});
    case GL_UNSIGNED_BYTE: return visit(std::uint8_t{});
    case GL_SHORT: return visit(std::int16_t{});
    case GL_UNSIGNED_SHORT: return visit(std::uint16_t{});
    case GL_UNSIGNED_INT: return visit(std::uint32_t{});
    case GL_FLOAT: return visit(float{});
    default: return broken("{} is not a component type", componentType);
  }
}

/// Where elements lie in a buffer view.
struct Elements {
  int bufferView = 0;
  std::size_t offset = 0;
  int componentType = 0;
  std::size_t components = 1;
  std::size_t count = 0;
};

template <class T>
Result<std::vector<T>> read(const Document& document, const Elements& elements) {
  const Bytes view = RB_TRY(document.bufferView(elements.bufferView));
  std::vector<T> values;
  RB_TRY(withComponentType(elements.componentType, [&]<class Stored>(Stored stored) -> Result<> {
    if (std::is_integral_v<T> && !std::is_unsigned_v<Stored>) {
      return broken("indices must be unsigned integers");
    }
    const std::size_t size = elements.components * sizeof stored;
    const std::size_t stride =
        std::max(document.model().bufferViews[elements.bufferView].byteStride, size);
    // tinygltf keeps the stride under 256, and the count is limited, so this cannot overflow.
    if (elements.offset > view.size() ||
        (elements.count - 1) * stride + size > view.size() - elements.offset) {
      return broken("{} elements do not fit in buffer view {}", elements.count,
                    elements.bufferView);
    }
    values.reserve(elements.count * elements.components);
    for (std::size_t i = 0; i < elements.count; ++i) {
      for (std::size_t at = 0; at < size; at += sizeof stored) {
        std::memcpy(&stored, &view[elements.offset + i * stride + at], sizeof stored);
        values.push_back(static_cast<T>(stored));
      }
    }
    return {};
  }));
  return values;
}

std::size_t componentsOf(const tinygltf::Accessor& accessor) {
  return static_cast<std::size_t>(tinygltf::GetNumComponentsInType(accessor.type));
}

template <class T>
Result<> applySparse(const Document& document, const tinygltf::Accessor& accessor,
                     std::vector<T>& values) {
  const auto& sparse = accessor.sparse;
  const auto count = static_cast<std::size_t>(sparse.count);
  if (count == 0 || count > accessor.count) return broken("its sparse count is {}", sparse.count);
  const std::size_t components = componentsOf(accessor);
  const auto indices = RB_TRY(read<std::uint32_t>(
      document, {sparse.indices.bufferView, static_cast<std::size_t>(sparse.indices.byteOffset),
                 sparse.indices.componentType, 1, count}));
  const auto substitutes = RB_TRY(read<T>(
      document, {sparse.values.bufferView, static_cast<std::size_t>(sparse.values.byteOffset),
                 accessor.componentType, components, count}));
  for (std::size_t i = 0; i < count; ++i) {
    if (indices[i] >= accessor.count) return broken("sparse index {} is too large", indices[i]);
    std::copy_n(&substitutes[i * components], components, &values[indices[i] * components]);
  }
  return {};
}

}  // namespace

Result<> Accessors::reserve(std::size_t elements, std::size_t components) {
  if (elements == 0) return broken("it is empty");
  if (elements > kMaxAccessorElements) {
    return fail(ErrorCode::OverLimit, "it has {} elements, and the limit is {}", elements,
                kMaxAccessorElements);
  }
  decodedBytes_ += elements * components * sizeof(float);
  if (decodedBytes_ > kMaxGeometryBytes) {
    return fail(ErrorCode::OverLimit, "the model's geometry takes more than {} GiB",
                kMaxGeometryBytes >> 30);
  }
  return {};
}

template <class T>
Result<std::vector<T>> Accessors::decode(const tinygltf::Accessor& accessor) {
  const std::size_t components = componentsOf(accessor);
  RB_TRY(reserve(accessor.count, components));
  std::vector<T> values;
  if (accessor.bufferView == -1) {
    values.resize(accessor.count * components);
  } else {
    values = RB_TRY(read<T>(document_, {accessor.bufferView, accessor.byteOffset,
                                        accessor.componentType, components, accessor.count}));
  }
  if (accessor.sparse.isSparse) RB_TRY(applySparse(document_, accessor, values));
  return values;
}

Result<> Accessors::keep(int index, Array array) {
  const tinygltf::Accessor* accessor =
      RB_TRY(lookUp(document_.model().accessors, index, "accessor"));
  RB_TRY(withComponentType(accessor->componentType, [&]<class Stored>(Stored) -> Result<> {
    if (!accessor->normalized || std::is_floating_point_v<Stored>) return {};
    constexpr auto kOne = static_cast<float>(std::numeric_limits<Stored>::max());
    for (float& value : array.values) value = std::max(value / kOne, -1.0F);
    return {};
  }));
  for (float& value : array.values) {
    if (std::isfinite(value)) continue;
    value = 0;
    nonFinite_.insert(index);
  }
  floats_[index] = std::make_shared<const Array>(std::move(array));
  return {};
}

Result<SharedArray> Accessors::floats(int index, std::size_t fewest, std::size_t most) {
  if (!floats_.contains(index)) {
    const auto* accessor = RB_TRY(lookUp(document_.model().accessors, index, "accessor"));
    auto values = RB_TRY(within(fmt::format("accessor {}", index), decode<float>(*accessor)));
    RB_TRY(keep(index, {componentsOf(*accessor), std::move(values)}));
  }
  const SharedArray& array = floats_[index];
  if (array->components < fewest || array->components > most) {
    return broken("accessor {} has {} components, but is used where {} are needed", index,
                  array->components, most);
  }
  return array;
}

Result<SharedIndices> Accessors::indices(int index) {
  if (!indices_.contains(index)) {
    const auto* accessor = RB_TRY(lookUp(document_.model().accessors, index, "accessor"));
    if (componentsOf(*accessor) != 1) return broken("accessor {}: indices must be SCALAR", index);
    auto values =
        RB_TRY(within(fmt::format("accessor {}", index), decode<std::uint32_t>(*accessor)));
    indices_[index] = std::make_shared<const std::vector<std::uint32_t>>(std::move(values));
  }
  return indices_[index];
}

Result<> Accessors::supply(int index, Array array) {
  RB_TRY(reserve(array.size(), array.components));
  return keep(index, std::move(array));
}

Result<SharedIndices> Accessors::share(std::vector<std::uint32_t> indices) {
  RB_TRY(reserve(indices.size(), 1));
  return std::make_shared<const std::vector<std::uint32_t>>(std::move(indices));
}

}  // namespace readback::scene::gltf
