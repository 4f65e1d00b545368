

#include "readback/proto/fields.h"
#include "readback/proto/messages.h"
#include "readback/proto/text.h"

namespace readback::proto {

v1::SurfaceSpec toProto(const frame::SurfaceSpec& spec) {
  v1::SurfaceSpec message;
  if (spec.size) *message.mutable_size() = toProto(*spec.size);
  message.set_kind(listed<v1::SurfaceKind>(spec.kind));
  for (const auto format : spec.colors) message.add_colors(same<v1::InternalFormat>(format));
  if (spec.depthStencil) message.set_depth_stencil(same<v1::InternalFormat>(*spec.depthStencil));
  message.set_samples(spec.samples);
  message.set_double_buffered(spec.doubleBuffered);
  message.set_stereo(spec.stereo);
  return message;
}

Result<frame::SurfaceSpec> fromProto(const v1::SurfaceSpec& message) {
  if (!v1::SurfaceKind_IsValid(message.kind())) {
    return fail(ErrorCode::BadInput, "the surface's kind is {}, but must be WINDOW or FRAMEBUFFER",
                int{message.kind()});
  }
  if (message.colors_size() > pixel::kMaxColorAttachments) {
    return fail(ErrorCode::OverLimit, "the surface has {} colour buffers; the limit is {}",
                message.colors_size(), pixel::kMaxColorAttachments);
  }
  frame::SurfaceSpec spec{
      .size = when(message.has_size(), fromProto(message.size())),
      .kind = unlisted<pixel::FramebufferKind>(message.kind()),
      .depthStencil =
          when(message.has_depth_stencil(), same<pixel::InternalFormat>(message.depth_stencil())),
      .samples = message.samples(),
      .doubleBuffered = message.double_buffered(),
      .stereo = message.stereo()};
  for (const int format : message.colors())
    spec.colors.push_back(same<pixel::InternalFormat>(format));
  return spec;
}

v1::Device toProto(const frame::DeviceInfo& device) {
  v1::Device message;
  message.set_name(asUtf8(device.name));
  message.set_renderer(asUtf8(device.renderer));
  message.set_version(asUtf8(device.version));
  message.set_software(device.software);
  message.set_max_side(device.maxSide);
  message.set_max_samples(device.maxSamples);
  return message;
}

frame::DeviceInfo fromProto(const v1::Device& message) {
  return {message.name(),     message.renderer(), message.version(),
          message.software(), message.max_side(), message.max_samples()};
}

v1::Surface toProto(const frame::SurfaceInfo& info) {
  v1::Surface message;
  message.set_name(info.name);
  message.set_named(info.named);
  *message.mutable_spec() = toProto(frame::specOf(info.layout));
  if (info.content) *message.mutable_content() = toProto(*info.content);
  message.set_frame(info.frame);
  message.set_failure(asUtf8(info.failure));
  *message.mutable_device() = toProto(info.device);
  message.set_program(asUtf8(info.program));
  for (const std::string& warning : info.warnings) message.add_warnings(asUtf8(warning));
  message.set_alpha(listed<v1::Alpha>(info.colorTraits.alpha));
  message.set_linear(info.colorTraits.linear);
  return message;
}

Result<frame::SurfaceInfo> fromProto(const v1::Surface& message) {
  frame::SurfaceInfo info{
      .name = message.name(),
      .named = message.named(),
      .layout = frame::layoutOf(RB_TRY(fromProto(message.spec()))),
      .frame = message.frame(),
      .failure = message.failure(),
      .device = fromProto(message.device()),
      .program = message.program(),
      .warnings = {message.warnings().begin(), message.warnings().end()},
      .colorTraits = {unlisted<frame::Alpha>(message.alpha()), message.linear()}};
  // Content of a kind that only a newer server knows does not keep the surface from being read.
  if (const auto content = fromProto(message.content())) info.content = *content;
  return info;
}

v1::UploadTarget toProto(const frame::UploadTarget& target) {
  v1::UploadTarget message;
  if (target.rect) *message.mutable_rect() = toProto(*target.rect);
  setEncoding(message, target.encoding);
  if (target.buffer) message.set_buffer(same<v1::ReadBuffer>(*target.buffer));
  return message;
}

frame::UploadTarget fromProto(const v1::UploadTarget& message) {
  return {.rect = when(message.has_rect(), fromProto(message.rect())),
          .encoding = encodingOf(message),
          .buffer = when(message.has_buffer(), same<pixel::ReadBuffer>(message.buffer()))};
}

}  // namespace readback::proto
