#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include "readback/base/result.h"
#include "readback/pixel/image.h"
#include "readback/proto/enums.h"
#include "readback/v1/gl.pb.h"

namespace readback::proto {

template <class Repeated, class Values>
void assign(Repeated* field, const Values& values) {
  field->Assign(values.begin(), values.end());
}

/// Takes a fixed number of values. An empty field leaves the defaults.
template <class T, std::size_t N, class Repeated>
Result<> fill(std::array<T, N>& values, const Repeated& field, std::string_view what) {
  if (!field.empty() && field.size() != N) {
    return fail(ErrorCode::BadInput, "{} has {} numbers; give {}, or none", what, field.size(), N);
  }
  std::copy(field.begin(), field.end(), values.begin());
  return {};
}

template <class T, std::size_t N, class Repeated>
Result<> fill(std::optional<std::array<T, N>>& values, const Repeated& field,
              std::string_view what) {
  return field.empty() ? Result<>() : fill(values.emplace(), field, what);
}

/// Replaces a default with an optional field's value.
template <class To, class From>
void take(To& value, bool present, From field) {
  if (present) value = static_cast<To>(field);
}

inline v1::Size toProto(pixel::Size size) {
  v1::Size message;
  message.set_width(size.width);
  message.set_height(size.height);
  return message;
}

inline pixel::Size fromProto(const v1::Size& message) {
  return {message.width(), message.height()};
}

inline v1::Rect toProto(pixel::Rect rect) {
  v1::Rect message;
  message.set_x(rect.x);
  message.set_y(rect.y);
  message.set_width(rect.width);
  message.set_height(rect.height);
  return message;
}

inline pixel::Rect fromProto(const v1::Rect& message) {
  return {message.x(), message.y(), message.width(), message.height()};
}

template <class Message>
void setEncoding(Message& message, pixel::Encoding encoding) {
  message.set_format(same<v1::Format>(encoding.format));
  message.set_type(same<v1::Type>(encoding.type));
}

template <class Message>
pixel::Encoding encodingOf(const Message& message) {
  pixel::Encoding encoding;
  if (message.has_format()) encoding.format = same<pixel::Format>(message.format());
  if (message.has_type()) encoding.type = same<pixel::Type>(message.type());
  return encoding;
}

}  // namespace readback::proto
