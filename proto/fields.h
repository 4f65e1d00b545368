#pragma once

#include <ranges>

#include "readback/base/unicode.h"
#include "readback/proto/enums.h"
#include "readback/proto/messages.h"

// Each message's fields are listed once, and the list is used in both directions:
//
//     FIELDS(frame::Patch, v1::Patch) {
//       FIELD(offset, offset);
//       FIELD(rowBytes, row_bytes);
//     }
//
// An empty optional is not written. A field that a message leaves out keeps our default, and so
// does an enum that is UNSPECIFIED. Text is made valid UTF-8.

#define FIELDS(Value, Message) \
  void copyFields(auto& copier, MaybeConst<Value> auto& value, MaybeConst<Message> auto& message)

/// Each lambda can be called only if protobuf has generated that accessor for the field.
#define FIELD(member, name)                                                             \
  copier.field(                                                                         \
      value.member, message, #name, [](auto& m) -> decltype(auto) { return m.name(); }, \
      [](auto& m) -> decltype(m.has_##name()) { return m.has_##name(); },               \
      [](auto& m) -> decltype(m.mutable_##name()) { return m.mutable_##name(); },       \
      [](auto& m, auto number) -> decltype(m.set_##name(number)) { m.set_##name(number); })

namespace readback::proto {

template <class T, class Plain>
concept MaybeConst = std::same_as<std::remove_const_t<T>, Plain>;

template <class T, class... Any>
concept OneOf = (std::same_as<T, Any> || ...);

template <class T>
concept ListedEnum = OneOf<T, frame::Alpha, frame::ContentKind, frame::Convention, frame::Delivery,
                           frame::Lighting, frame::Pass, frame::ToneMap, frame::UpAxis,
                           pixel::ArrayType, pixel::FramebufferKind, pixel::Profile>;

template <class T>
concept Optional = std::same_as<T, std::optional<typename T::value_type>>;

template <class T>
concept List = std::ranges::range<T> && !std::same_as<T, std::string>;

/// Copies our values into a message.
struct Writer {
  template <class To, class From>
  void copy(To& to, const From& from) {
    if constexpr (std::same_as<From, std::string>)
      to = asUtf8(from);
    else if constexpr (std::is_class_v<From>)
      copyFields(*this, from, to);
    else if constexpr (ListedEnum<From>)
      to = listed<To>(from);
    else
      to = same<To>(from);
  }

  template <class T>
  void field(const T& value, auto& message, const char* name, auto get, auto has, auto edit,
             auto set) {
    if constexpr (Optional<T>) {
      if (value) field(*value, message, name, get, has, edit, set);
    } else if constexpr (List<T>) {
      for (const auto& each : value) copy(*edit(message)->Add(), each);
    } else if constexpr (std::is_class_v<T>) {
      copy(*edit(message), value);
    } else {
      decltype(get(message)) number{};
      copy(number, value);
      set(message, number);
    }
  }
};

/// Copies a message's fields into our values, and keeps the first error.
struct Reader {
  template <class To, class From>
  void copy(To& to, const From& from) {
    if constexpr (Optional<To>) {
      copy(to.emplace(), from);
    } else if constexpr (List<To>) {
      if constexpr (requires { to.resize(0); }) to.resize(from.size());
      if (std::ssize(to) == from.size()) {
        for (int i = 0; i < from.size(); ++i) copy(to[i], from[i]);
      } else if (status) {
        status = fail(ErrorCode::BadInput, "{} has {} numbers; give {}, or none", current,
                      from.size(), to.size());
      }
    } else if constexpr (std::is_class_v<To> && !std::same_as<To, std::string>) {
      copyFields(*this, to, from);
    } else if constexpr (ListedEnum<To>) {
      to = unlisted<To>(from);
    } else {
      to = static_cast<To>(from);
    }
  }

  void field(auto& value, const auto& message, const char* name, auto get, auto has, auto /*edit*/,
             auto /*set*/) {
    using Field = std::remove_cvref_t<decltype(get(message))>;
    bool present = true;
    if constexpr (requires { has(message); })
      present = has(message);
    else if constexpr (List<Field>)
      present = !get(message).empty();
    else if constexpr (std::is_enum_v<Field>)
      present = get(message) != 0;
    current = name;
    if (present) copy(value, get(message));
  }

  const char* current = "";
  Result<> status;
};

template <class Message>
Message write(const auto& value) {
  Message message;
  Writer().copy(message, value);
  return message;
}

template <class Value>
Result<Value> read(const auto& message) {
  Value value;
  Reader reader;
  reader.copy(value, message);
  return reader.status.map([&] { return std::move(value); });
}

FIELDS(pixel::Size, v1::Size) {
  FIELD(width, width);
  FIELD(height, height);
}

FIELDS(pixel::Rect, v1::Rect) {
  FIELD(x, x);
  FIELD(y, y);
  FIELD(width, width);
  FIELD(height, height);
}

FIELDS(pixel::Encoding, v1::Encoding) {
  FIELD(format, format);
  FIELD(type, type);
}

FIELDS(frame::Intrinsics, v1::Intrinsics) {
  FIELD(fx, fx);
  FIELD(fy, fy);
  FIELD(cx, cx);
  FIELD(cy, cy);
  FIELD(skew, skew);
}

FIELDS(frame::Camera, v1::Camera) {
  FIELD(intrinsics, intrinsics);
  FIELD(pose, pose);
  FIELD(convention, convention);
  FIELD(size, size);
  FIELD(name, name);
  FIELD(eye, eye);
  FIELD(target, target);
  FIELD(up, up);
  FIELD(fov, fov);
  FIELD(horizontalFov, horizontal_fov);
  FIELD(orthographic, orthographic);
  FIELD(viewHeight, view_height);
  FIELD(nearPlane, near_plane);
  FIELD(farPlane, far_plane);
}

}  // namespace readback::proto
