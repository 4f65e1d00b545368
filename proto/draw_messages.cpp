#include "readback/proto/fields.h"
#include "readback/proto/messages.h"
#include "readback/proto/text.h"

namespace readback::proto {
namespace {

using proto::fromProto;
using proto::toProto;

v1::Attribute toProto(const frame::Attribute& attribute) {
  v1::Attribute message;
  message.set_name(asUtf8(attribute.name));
  message.set_buffer(asUtf8(attribute.buffer));
  message.set_components(attribute.components);
  message.set_type(same<v1::Type>(attribute.type));
  message.set_normalized(attribute.normalized);
  message.set_stride(attribute.stride);
  message.set_offset(attribute.offset);
  message.set_divisor(attribute.divisor);
  return message;
}

frame::Attribute fromProto(const v1::Attribute& message) {
  frame::Attribute attribute{.name = message.name(),
                             .buffer = message.buffer(),
                             .normalized = message.normalized(),
                             .stride = message.stride(),
                             .offset = message.offset(),
                             .divisor = message.divisor()};
  take(attribute.components, message.has_components(), message.components());
  take(attribute.type, message.has_type(), message.type());
  return attribute;
}

v1::StencilTest toProto(const frame::StencilTest& test) {
  v1::StencilTest message;
  message.set_func(same<v1::Comparison>(test.func));
  message.set_reference(test.reference);
  message.set_read_mask(test.readMask);
  message.set_write_mask(test.writeMask);
  message.set_fail(same<v1::StencilOp>(test.fail));
  message.set_depth_fail(same<v1::StencilOp>(test.depthFail));
  message.set_depth_pass(same<v1::StencilOp>(test.pass));
  return message;
}

frame::StencilTest fromProto(const v1::StencilTest& message) {
  frame::StencilTest test{.reference = message.reference()};
  take(test.func, message.has_func(), message.func());
  take(test.readMask, message.has_read_mask(), message.read_mask());
  take(test.writeMask, message.has_write_mask(), message.write_mask());
  take(test.fail, message.has_fail(), message.fail());
  take(test.depthFail, message.has_depth_fail(), message.depth_fail());
  take(test.pass, message.has_depth_pass(), message.depth_pass());
  return test;
}

v1::BlendFunction toProto(const frame::BlendFunction& function) {
  v1::BlendFunction message;
  message.set_source(same<v1::BlendFactor>(function.source));
  message.set_destination(same<v1::BlendFactor>(function.destination));
  message.set_equation(same<v1::BlendEquation>(function.equation));
  return message;
}

frame::BlendFunction fromProto(const v1::BlendFunction& message) {
  frame::BlendFunction function;
  take(function.source, message.has_source(), message.source());
  take(function.destination, message.has_destination(), message.destination());
  take(function.equation, message.has_equation(), message.equation());
  return function;
}

void putState(v1::DrawCall& message, const frame::Draw& draw) {
  if (draw.viewport) *message.mutable_viewport() = toProto(*draw.viewport);
  if (draw.scissor) *message.mutable_scissor() = toProto(*draw.scissor);
  message.set_cull(same<v1::Cull>(draw.cull));
  if (draw.depth) {
    message.mutable_depth()->set_func(same<v1::Comparison>(draw.depth->func));
    message.mutable_depth()->set_write(draw.depth->write);
  }
  if (draw.stencil) *message.mutable_stencil() = toProto(*draw.stencil);
  if (draw.blend) {
    v1::Blend& blend = *message.mutable_blend();
    *blend.mutable_color() = toProto(draw.blend->color);
    if (draw.blend->alpha) *blend.mutable_alpha() = toProto(*draw.blend->alpha);
    assign(blend.mutable_constant(), draw.blend->constant);
  }
  for (const pixel::ReadBuffer target : draw.targets)
    message.add_targets(same<v1::ReadBuffer>(target));
}

Result<> takeState(frame::Draw& draw, const v1::DrawCall& message) {
  draw.viewport = when(message.has_viewport(), fromProto(message.viewport()));
  draw.scissor = when(message.has_scissor(), fromProto(message.scissor()));
  draw.cull = same<frame::Cull>(message.cull());
  if (const v1::DepthTest& depth = message.depth(); message.has_depth()) {
    draw.depth = frame::DepthTest{};
    take(draw.depth->func, depth.has_func(), depth.func());
    take(draw.depth->write, depth.has_write(), depth.write());
  }
  draw.stencil = when(message.has_stencil(), fromProto(message.stencil()));
  if (const v1::Blend& blend = message.blend(); message.has_blend()) {
    draw.blend = {fromProto(blend.color()), when(blend.has_alpha(), fromProto(blend.alpha()))};
    RB_TRY(fill(draw.blend->constant, blend.constant(), "the blend colour"));
  }
  for (const int target : message.targets())
    draw.targets.push_back(same<pixel::ReadBuffer>(target));
  return {};
}

v1::DrawCall toProto(const frame::Draw& draw) {
  v1::DrawCall message;
  message.set_program(asUtf8(draw.program));
  message.set_mode(same<v1::Primitive>(draw.mode));
  message.set_first(draw.first);
  message.set_count(draw.count);
  message.set_instances(draw.instances);
  for (const auto& attribute : draw.attributes) *message.add_attributes() = toProto(attribute);
  if (draw.indices) {
    message.mutable_indices()->set_buffer(asUtf8(draw.indices->buffer));
    message.mutable_indices()->set_type(same<v1::Type>(draw.indices->type));
    message.mutable_indices()->set_offset(draw.indices->offset);
  }
  for (const auto& uniform : draw.uniforms) *message.add_uniforms() = toProto(uniform);
  for (const auto& [sampler, texture] : draw.textures) {
    v1::TextureBinding& binding = *message.add_textures();
    binding.set_sampler(asUtf8(sampler));
    binding.set_texture(asUtf8(texture));
  }
  putState(message, draw);
  return message;
}

Result<frame::Draw> fromProto(const v1::DrawCall& message) {
  frame::Draw draw{
      .program = message.program(), .first = message.first(), .count = message.count()};
  take(draw.mode, message.has_mode(), message.mode());
  take(draw.instances, message.has_instances(), message.instances());
  for (const auto& attribute : message.attributes())
    draw.attributes.push_back(fromProto(attribute));
  if (const v1::Indices& indices = message.indices(); message.has_indices()) {
    draw.indices = {.buffer = indices.buffer(), .offset = indices.offset()};
    take(draw.indices->type, indices.has_type(), indices.type());
  }
  for (const auto& uniform : message.uniforms()) draw.uniforms.push_back(fromProto(uniform));
  for (const auto& binding : message.textures())
    draw.textures.push_back({binding.sampler(), binding.texture()});
  RB_TRY(takeState(draw, message));
  return draw;
}

}  // namespace

v1::ClearValues toProto(const frame::Clear& clear) {
  v1::ClearValues message;
  if (clear.color) assign(message.mutable_color(), *clear.color);
  if (clear.depth) message.set_depth(*clear.depth);
  if (clear.stencil) message.set_stencil(*clear.stencil);
  if (clear.rect) *message.mutable_rect() = toProto(*clear.rect);
  if (clear.buffer) message.set_buffer(same<v1::ReadBuffer>(*clear.buffer));
  return message;
}

Result<frame::Clear> fromProto(const v1::ClearValues& message) {
  frame::Clear clear{
      .depth = when(message.has_depth(), message.depth()),
      .stencil = when(message.has_stencil(), message.stencil()),
      .rect = when(message.has_rect(), fromProto(message.rect())),
      .buffer = when(message.has_buffer(), same<pixel::ReadBuffer>(message.buffer()))};
  RB_TRY(fill(clear.color, message.color(), "the colour"));
  return clear;
}

v1::DrawList toProto(const frame::DrawList& list) {
  v1::DrawList message;
  if (list.clear) *message.mutable_clear() = toProto(*list.clear);
  for (const frame::Draw& draw : list.draws) *message.add_draws() = toProto(draw);
  return message;
}

Result<frame::DrawList> fromProto(const v1::DrawList& message) {
  frame::DrawList list;
  if (message.has_clear()) list.clear = RB_TRY(fromProto(message.clear()));
  for (const v1::DrawCall& draw : message.draws()) list.draws.push_back(RB_TRY(fromProto(draw)));
  return list;
}

}  // namespace readback::proto
