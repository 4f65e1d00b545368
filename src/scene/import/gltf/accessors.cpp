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

/// The bytes that alone hold an accessor's values, or none, and how they are read.
std::pair<Bytes, std::string> sourceOf(const Document& document,
                                       const tinygltf::Accessor& accessor) {
  if (accessor.bufferView == -1 || accessor.sparse.isSparse) return {};
  const Bytes view = document.bufferView(accessor.bufferView).value_or(Bytes());
  if (accessor.byteOffset >= view.size()) return {};
  const std::size_t stride = document.model().bufferViews[accessor.bufferView].byteStride;
  const std::size_t size =
      componentsOf(accessor) * tinygltf::GetComponentSizeInBytes(accessor.componentType);
  const Bytes rest = view.subspan(accessor.byteOffset);
  return {rest.first(std::min(rest.size(), accessor.count * std::max(stride, size))),
          fmt::format("{} {} {} {} {}", accessor.count, accessor.type, accessor.componentType,
                      accessor.normalized, stride)};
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

template <class T, class Value, class Finish>
Result<std::shared_ptr<const T>> Accessors::decode(const tinygltf::Accessor& accessor,
                                                   Finish finish) {
  const std::size_t components = componentsOf(accessor);
  RB_TRY(reserve(accessor.count, components));
  auto [bytes, how] = sourceOf(document_, accessor);
  return document_.cache().get<T>(bytes, std::move(how), [&]() -> Result<T> {
    std::vector<Value> values;
    if (accessor.bufferView == -1) {
      values.resize(accessor.count * components);
    } else {
      values = RB_TRY(read<Value>(document_, {accessor.bufferView, accessor.byteOffset,
                                              accessor.componentType, components, accessor.count}));
    }
    if (accessor.sparse.isSparse) RB_TRY(applySparse(document_, accessor, values));
    return finish(std::move(values));
  });
}

Result<Accessors::Floats> Accessors::normalize(const tinygltf::Accessor& accessor, Array array) {
  RB_TRY(withComponentType(accessor.componentType, [&]<class Stored>(Stored) -> Result<> {
    if (!accessor.normalized || std::is_floating_point_v<Stored>) return {};
    constexpr auto kOne = static_cast<float>(std::numeric_limits<Stored>::max());
    for (float& value : array.values) value = std::max(value / kOne, -1.0F);
    return {};
  }));
  Floats floats{std::move(array)};
  for (float& value : floats.array.values) {
    if (std::isfinite(value)) continue;
    value = 0;
    floats.nonFinite = true;
  }
  return floats;
}

void Accessors::keep(int index, const std::shared_ptr<const Floats>& floats) {
  if (floats->nonFinite) nonFinite_.insert(index);
  floats_[index] = {floats, &floats->array};
}

Result<SharedArray> Accessors::floats(int index, std::size_t fewest, std::size_t most) {
  if (!floats_.contains(index)) {
    const auto* accessor = RB_TRY(lookUp(document_.model().accessors, index, "accessor"));
    const auto finish = [&](std::vector<float> values) {
      return normalize(*accessor, {componentsOf(*accessor), std::move(values)});
    };
    keep(index, RB_TRY(within(fmt::format("accessor {}", index),
                              decode<Floats, float>(*accessor, finish))));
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
    using Indices = std::vector<std::uint32_t>;
    indices_[index] = RB_TRY(
        within(fmt::format("accessor {}", index),
               decode<Indices, std::uint32_t>(*accessor, [](Indices values) { return values; })));
  }
  return indices_[index];
}

Result<> Accessors::supply(int index, Array array) {
  RB_TRY(reserve(array.size(), array.components));
  const auto* accessor = RB_TRY(lookUp(document_.model().accessors, index, "accessor"));
  keep(index, std::make_shared<const Floats>(RB_TRY(normalize(*accessor, std::move(array)))));
  return {};
}

Result<SharedIndices> Accessors::share(std::vector<std::uint32_t> indices) {
  RB_TRY(reserve(indices.size(), 1));
  return std::make_shared<const std::vector<std::uint32_t>>(std::move(indices));
}

}  // namespace readback::scene::gltf
