#include "fields.h"

namespace readback::proto {

FIELDS(frame::Uniform, v1::Uniform) {
  FIELD(name, name);
  FIELD(values, values);
}

FIELDS(frame::RawLayout, v1::RawLayout) {
  FIELD(size, size);
  FIELD(encoding, encoding);
}

FIELDS(frame::TextureSpec, v1::Texture) {
  FIELD(name, name);
  FIELD(file, file);
  FIELD(raw, raw);
  FIELD(format, format);
  FIELD(filter, filter);
  FIELD(wrap, wrap);
}

FIELDS(frame::BufferSpec, v1::Buffer) {
  FIELD(name, name);
  FIELD(file, file);
}

FIELDS(frame::ProgramSpec, v1::Program) {
  FIELD(name, name);
  FIELD(vertexFile, vertex_file);
  FIELD(fragmentFile, fragment_file);
}

FIELDS(frame::ResourceUpdate, v1::ResourceUpdate) {
  FIELD(buffers, buffers);
  FIELD(textures, textures);
  FIELD(programs, programs);
  FIELD(drop, drop);
}

FIELDS(frame::Attribute, v1::Attribute) {
  FIELD(name, name);
  FIELD(buffer, buffer);
  FIELD(components, components);
  FIELD(type, type);
  FIELD(normalized, normalized);
  FIELD(stride, stride);
  FIELD(offset, offset);
  FIELD(divisor, divisor);
}

FIELDS(frame::Indices, v1::Indices) {
  FIELD(buffer, buffer);
  FIELD(type, type);
  FIELD(offset, offset);
}

FIELDS(frame::TextureBinding, v1::TextureBinding) {
  FIELD(sampler, sampler);
  FIELD(texture, texture);
}

FIELDS(frame::DepthTest, v1::DepthTest) {
  FIELD(func, func);
  FIELD(write, write);
}

FIELDS(frame::StencilTest, v1::StencilTest) {
  FIELD(func, func);
  FIELD(reference, reference);
  FIELD(readMask, read_mask);
  FIELD(writeMask, write_mask);
  FIELD(fail, fail);
  FIELD(depthFail, depth_fail);
  FIELD(pass, depth_pass);
}

FIELDS(frame::BlendFunction, v1::BlendFunction) {
  FIELD(source, source);
  FIELD(destination, destination);
  FIELD(equation, equation);
}

FIELDS(frame::Blend, v1::Blend) {
  FIELD(color, color);
  FIELD(alpha, alpha);
  FIELD(constant, constant);
}

FIELDS(frame::Draw, v1::DrawCall) {
  FIELD(program, program);
  FIELD(mode, mode);
  FIELD(first, first);
  FIELD(count, count);
  FIELD(instances, instances);
  FIELD(attributes, attributes);
  FIELD(indices, indices);
  FIELD(uniforms, uniforms);
  FIELD(textures, textures);
  FIELD(viewport, viewport);
  FIELD(scissor, scissor);
  FIELD(cull, cull);
  FIELD(depth, depth);
  FIELD(stencil, stencil);
  FIELD(blend, blend);
  FIELD(targets, targets);
}

FIELDS(frame::Clear, v1::ClearValues) {
  FIELD(color, color);
  FIELD(depth, depth);
  FIELD(stencil, stencil);
  FIELD(rect, rect);
  FIELD(buffer, buffer);
}

FIELDS(frame::DrawList, v1::DrawList) {
  FIELD(clear, clear);
  FIELD(draws, draws);
}

FIELDS(frame::SceneOptions, v1::SceneOptions) {
  FIELD(camera, camera);
  FIELD(eye, eye);
  FIELD(target, target);
  FIELD(fov, fov);
  FIELD(nearPlane, near_plane);
  FIELD(farPlane, far_plane);
  FIELD(turntable, turntable);
  FIELD(background, background);
  FIELD(passes, passes);
  FIELD(up, up);
  FIELD(pointSize, point_size);
  FIELD(variant, variant);
  FIELD(animation, animation);
  FIELD(once, once);
  FIELD(lighting, lighting);
  FIELD(environment, environment);
  FIELD(environmentAsBackground, environment_as_background);
  FIELD(exposure, exposure);
  FIELD(toneMap, tone_map);
  FIELD(shadows, shadows);
  FIELD(anisotropy, anisotropy);
  FIELD(view, view);
}

FIELDS(frame::ModelInfo::Camera, v1::ModelInfo::Camera) {
  FIELD(index, index);
  FIELD(name, name);
  FIELD(orthographic, orthographic);
}

FIELDS(frame::ModelInfo::Clip, v1::ModelInfo::Clip) {
  FIELD(name, name);
  FIELD(seconds, seconds);
}

FIELDS(frame::ModelInfo, v1::ModelInfo) {
  FIELD(cameras, cameras);
  FIELD(clips, clips);
  FIELD(variants, variants);
  FIELD(low, low);
  FIELD(high, high);
  FIELD(triangles, triangles);
  FIELD(lines, lines);
  FIELD(points, points);
  FIELD(nodes, nodes);
}

FIELDS(frame::ContentSpec, v1::Content) {
  FIELD(kind, kind);
  FIELD(mainFile, main_file);
  FIELD(scene, scene);
  FIELD(uniforms, uniforms);
  FIELD(textures, textures);
  FIELD(askForFiles, ask_for_files);
  FIELD(unavailableFiles, unavailable_files);
}

v1::ModelInfo toProto(const frame::ModelInfo& info) { return write<v1::ModelInfo>(info); }

Result<frame::ModelInfo> fromProto(const v1::ModelInfo& message) {
  return read<frame::ModelInfo>(message);
}

v1::Uniform toProto(const frame::Uniform& uniform) { return write<v1::Uniform>(uniform); }

frame::Uniform fromProto(const v1::Uniform& message) { return *read<frame::Uniform>(message); }

v1::ResourceUpdate toProto(const frame::ResourceUpdate& update) {
  return write<v1::ResourceUpdate>(update);
}

frame::ResourceUpdate fromProto(const v1::ResourceUpdate& message) {
  return *read<frame::ResourceUpdate>(message);
}

v1::ClearValues toProto(const frame::Clear& clear) { return write<v1::ClearValues>(clear); }

Result<frame::Clear> fromProto(const v1::ClearValues& message) {
  return read<frame::Clear>(message);
}

v1::DrawList toProto(const frame::DrawList& list) { return write<v1::DrawList>(list); }

Result<frame::DrawList> fromProto(const v1::DrawList& message) {
  return read<frame::DrawList>(message);
}

v1::Content toProto(const frame::ContentSpec& spec) { return write<v1::Content>(spec); }

Result<frame::ContentSpec> fromProto(const v1::Content& message) {
  if (message.kind() == v1::CONTENT_KIND_UNSPECIFIED || !v1::ContentKind_IsValid(message.kind()))
    return fail(ErrorCode::BadInput, "set the content's kind to IMAGE, SHADER or MODEL");
  for (const int pass : message.scene().passes()) {
    if (v1::Pass_IsValid(pass)) continue;
    return fail(ErrorCode::BadInput, "there is no pass {}; use COLOR, DEPTH, NORMAL or LABEL",
                pass);
  }
  if (!v1::UpAxis_IsValid(message.scene().up()) ||
      !v1::Lighting_IsValid(message.scene().lighting()) ||
      !v1::ToneMap_IsValid(message.scene().tone_map())) {
    return fail(ErrorCode::BadInput, "up, lighting or tone_map has a value that its enum lacks");
  }
  frame::ContentSpec spec = RB_TRY(read<frame::ContentSpec>(message));
  if (spec.mainFile.empty() && !message.files().empty()) spec.mainFile = message.files(0).name();
  return spec;
}

}  // namespace readback::proto
