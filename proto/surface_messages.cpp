#include "fields.h"

namespace readback::proto {

FIELDS(frame::SurfaceSpec, v1::SurfaceSpec) {
  FIELD(size, size);
  FIELD(kind, kind);
  FIELD(colors, colors);
  FIELD(depthStencil, depth_stencil);
  FIELD(samples, samples);
  FIELD(doubleBuffered, double_buffered);
  FIELD(stereo, stereo);
}

FIELDS(frame::DeviceInfo, v1::Device) {
  FIELD(name, name);
  FIELD(renderer, renderer);
  FIELD(version, version);
  FIELD(software, software);
  FIELD(maxSide, max_side);
  FIELD(maxSamples, max_samples);
}

FIELDS(frame::ListedDevice, v1::ListedDevice) {
  FIELD(index, index);
  FIELD(name, name);
  FIELD(renderer, renderer);
  FIELD(leftOut, left_out);
}

// Without the layouts and the content, which take more than copying.
FIELDS(frame::SurfaceInfo, v1::Surface) {
  FIELD(name, name);
  FIELD(named, named);
  FIELD(frame, frame);
  FIELD(failure, failure);
  FIELD(device, device);
  FIELD(program, program);
  FIELD(warnings, warnings);
  FIELD(colorTraits.alpha, alpha);
  FIELD(colorTraits.linear, linear);
  FIELD(knowsCameras, knows_cameras);
}

FIELDS(frame::UploadTarget, v1::UploadTarget) {
  FIELD(rect, rect);
  FIELD(encoding.format, format);
  FIELD(encoding.type, type);
  FIELD(buffer, buffer);
}

v1::SurfaceSpec toProto(const frame::SurfaceSpec& spec) { return write<v1::SurfaceSpec>(spec); }

Result<frame::SurfaceSpec> fromProto(const v1::SurfaceSpec& message) {
  if (!v1::SurfaceKind_IsValid(message.kind())) {
    return fail(ErrorCode::BadInput, "the surface's kind is {}, but must be WINDOW or FRAMEBUFFER",
                int{message.kind()});
  }
  if (message.colors_size() > pixel::kMaxColorAttachments) {
    return fail(ErrorCode::OverLimit, "the surface has {} colour buffers; the limit is {}",
                message.colors_size(), pixel::kMaxColorAttachments);
  }
  return read<frame::SurfaceSpec>(message);
}

v1::Device toProto(const frame::DeviceInfo& device) { return write<v1::Device>(device); }

frame::DeviceInfo fromProto(const v1::Device& message) { return *read<frame::DeviceInfo>(message); }

v1::ListedDevice toProto(const frame::ListedDevice& device) {
  return write<v1::ListedDevice>(device);
}

frame::ListedDevice fromProto(const v1::ListedDevice& message) {
  return *read<frame::ListedDevice>(message);
}

v1::UploadTarget toProto(const frame::UploadTarget& target) {
  return write<v1::UploadTarget>(target);
}

frame::UploadTarget fromProto(const v1::UploadTarget& message) {
  return *read<frame::UploadTarget>(message);
}

v1::Surface toProto(const frame::SurfaceInfo& info) {
  auto message = write<v1::Surface>(info);
  *message.mutable_spec() = toProto(frame::specOf(info.layout));
  for (const auto& [number, label, layout] : info.framebuffers) {
    v1::ProgramFramebuffer& entry = *message.add_framebuffers();
    entry.set_number(number);
    entry.set_label(asUtf8(label));
    *entry.mutable_spec() = toProto(frame::specOf(layout));
  }
  if (info.content) *message.mutable_content() = toProto(*info.content);
  return message;
}

Result<frame::SurfaceInfo> fromProto(const v1::Surface& message) {
  frame::SurfaceInfo info = *read<frame::SurfaceInfo>(message);
  info.layout = frame::layoutOf(RB_TRY(fromProto(message.spec())));
  for (const v1::ProgramFramebuffer& entry : message.framebuffers()) {
    info.framebuffers.push_back(
        {entry.number(), entry.label(), frame::layoutOf(RB_TRY(fromProto(entry.spec())))});
  }
  // Content of a kind that only a newer server knows does not keep the surface from being read.
  if (const auto content = fromProto(message.content())) info.content = *content;
  return info;
}

}  // namespace readback::proto
