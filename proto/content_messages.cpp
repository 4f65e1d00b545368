#include "readback/proto/fields.h"
#include "readback/proto/messages.h"
#include "readback/proto/text.h"

namespace readback::proto {
namespace {

using proto::fromProto;
using proto::toProto;

v1::Texture toProto(const frame::TextureSpec& texture) {
  v1::Texture message;
  message.set_name(asUtf8(texture.name));
  message.set_file(asUtf8(texture.file));
  if (texture.raw) {
    *message.mutable_raw()->mutable_size() = toProto(texture.raw->size);
    setEncoding(*message.mutable_raw()->mutable_encoding(), texture.raw->encoding);
  }
  if (texture.format) message.set_format(same<v1::InternalFormat>(*texture.format));
  message.set_filter(same<v1::Filter>(texture.filter));
  message.set_wrap(same<v1::Wrap>(texture.wrap));
  return message;
}

frame::TextureSpec fromProto(const v1::Texture& message) {
  const frame::RawLayout raw{fromProto(message.raw().size()), encodingOf(message.raw().encoding())};
  frame::TextureSpec texture{
      message.name(), message.file(), when(message.has_raw(), raw),
      when(message.has_format(), same<pixel::InternalFormat>(message.format()))};
  take(texture.filter, message.has_filter(), message.filter());
  take(texture.wrap, message.has_wrap(), message.wrap());
  return texture;
}

v1::SceneOptions toProto(const frame::SceneOptions& scene) {
  v1::SceneOptions message;
  message.set_camera(asUtf8(scene.camera));
  if (scene.eye) assign(message.mutable_eye(), *scene.eye);
  if (scene.target) assign(message.mutable_target(), *scene.target);
  if (scene.fov) message.set_fov(*scene.fov);
  if (scene.nearPlane) message.set_near_plane(*scene.nearPlane);
  if (scene.farPlane) message.set_far_plane(*scene.farPlane);
  if (scene.turntable) message.set_turntable(*scene.turntable);
  if (scene.background) assign(message.mutable_background(), *scene.background);
  for (const frame::Pass pass : scene.passes) message.add_passes(listed<v1::Pass>(pass));
  return message;
}

Result<frame::SceneOptions> fromProto(const v1::SceneOptions& message) {
  frame::SceneOptions scene{.camera = message.camera(),
                            .fov = when(message.has_fov(), message.fov()),
                            .nearPlane = when(message.has_near_plane(), message.near_plane()),
                            .farPlane = when(message.has_far_plane(), message.far_plane()),
                            .turntable = when(message.has_turntable(), message.turntable())};
  RB_TRY(fill(scene.eye, message.eye(), "the eye"));
  RB_TRY(fill(scene.target, message.target(), "the target"));
  RB_TRY(fill(scene.background, message.background(), "the background"));
  for (const int pass : message.passes()) {
    if (!v1::Pass_IsValid(pass)) {
      return fail(ErrorCode::BadInput, "there is no pass {}; use COLOR, DEPTH, NORMAL or LABEL",
                  pass);
    }
    scene.passes.push_back(unlisted<frame::Pass>(pass));
  }
  return scene;
}

}  // namespace

v1::Uniform toProto(const frame::Uniform& uniform) {
  v1::Uniform message;
  message.set_name(asUtf8(uniform.name));
  assign(message.mutable_values(), uniform.values);
  return message;
}

frame::Uniform fromProto(const v1::Uniform& message) {
  return {message.name(), {message.values().begin(), message.values().end()}};
}

v1::Content toProto(const frame::ContentSpec& spec) {
  v1::Content message;
  message.set_kind(listed<v1::ContentKind>(spec.kind));
  message.set_main_file(asUtf8(spec.mainFile));
  *message.mutable_scene() = toProto(spec.scene);
  for (const auto& uniform : spec.uniforms) *message.add_uniforms() = toProto(uniform);
  for (const auto& texture : spec.textures) *message.add_textures() = toProto(texture);
  return message;
}

Result<frame::ContentSpec> fromProto(const v1::Content& message) {
  if (message.kind() == v1::CONTENT_KIND_UNSPECIFIED || !v1::ContentKind_IsValid(message.kind())) {
    return fail(ErrorCode::BadInput, "set the content's kind to IMAGE, SHADER or MODEL");
  }
  const bool byDefault = message.main_file().empty() && !message.files().empty();
  frame::ContentSpec spec{.kind = unlisted<frame::ContentKind>(message.kind()),
                          .mainFile = byDefault ? message.files(0).name() : message.main_file()};
  spec.scene = RB_TRY(fromProto(message.scene()));
  for (const auto& uniform : message.uniforms()) spec.uniforms.push_back(fromProto(uniform));
  for (const auto& texture : message.textures()) spec.textures.push_back(fromProto(texture));
  return spec;
}

v1::ResourceUpdate toProto(const frame::ResourceUpdate& update) {
  v1::ResourceUpdate message;
  for (const auto& [name, file] : update.buffers) {
    v1::Buffer& buffer = *message.add_buffers();
    buffer.set_name(asUtf8(name));
    buffer.set_file(asUtf8(file));
  }
  for (const auto& texture : update.textures) *message.add_textures() = toProto(texture);
  for (const auto& [name, vertexFile, fragmentFile] : update.programs) {
    v1::Program& program = *message.add_programs();
    program.set_name(asUtf8(name));
    program.set_vertex_file(asUtf8(vertexFile));
    program.set_fragment_file(asUtf8(fragmentFile));
  }
  for (const std::string& name : update.drop) message.add_drop(asUtf8(name));
  return message;
}

frame::ResourceUpdate fromProto(const v1::ResourceUpdate& message) {
  frame::ResourceUpdate update{.drop = {message.drop().begin(), message.drop().end()}};
  for (const auto& buffer : message.buffers())
    update.buffers.push_back({buffer.name(), buffer.file()});
  for (const auto& texture : message.textures()) update.textures.push_back(fromProto(texture));
  for (const auto& program : message.programs()) {
    update.programs.push_back({program.name(), program.vertex_file(), program.fragment_file()});
  }
  return update;
}

}  // namespace readback::proto
