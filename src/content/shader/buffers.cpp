#include "buffers.h"

#include "channels.h"

namespace readback::content {
namespace {

/// As on Shadertoy.
constexpr pixel::Size kCubeSize{1024, 1024};

}  // namespace

ShaderBuffers::ShaderBuffers(const ShaderProject& project) : buffers_(project.passes.size() - 1) {
  for (std::size_t i = 0; i < project.passes.size(); ++i) {
    const PassSource& pass = project.passes[i];
    if (i < buffers_.size()) {
      buffers_[i].front.target = pass.cube ? GL_TEXTURE_CUBE_MAP : GL_TEXTURE_2D;
      buffers_[i].front.format =
          pass.cube ? pixel::InternalFormat::RGBA16F : pixel::InternalFormat::RGBA32F;
    }
    for (const auto& [number, channel] : pass.channels) {
      if (channel.kind != Channel::Kind::Pass) continue;
      Buffer& read = buffers_[channel.pass];
      feedback_ = feedback_ || channel.pass >= i;
      read.mipmaps = read.mipmaps || usesMipmaps(channel);
      if (channel.pass == i) read.back.emplace();
    }
  }
}

Result<> ShaderBuffers::reset(pixel::Size picture) {
  picture_ = {};
  drawn_.reset();
  touched_ = false;
  std::uint64_t bytesLeft = kMaxResourceBytes;
  for (Buffer& buffer : buffers_) {
    const bool cube = buffer.front.target == GL_TEXTURE_CUBE_MAP;
    const auto allocate = [&] {
      return within(
          "its buffers hold the whole picture",
          allocateTexture(buffer.front.target, buffer.front.format, cube ? kCubeSize : picture,
                          cube ? 6 : 1, buffer.mipmaps, bytesLeft));
    };
    buffer.front = RB_TRY(allocate());
    if (buffer.back) buffer.back = RB_TRY(allocate());
  }
  picture_ = picture;
  return {};
}

Result<bool> ShaderBuffers::catchUp(std::span<const ShaderPass> passes,
                                    const frame::FrameTime& time, pixel::Size picture) {
  if (buffers_.empty()) return false;
  const bool usable = !feedback_ || !drawn_ ||
                      (drawn_->number <= time.number && drawn_->fps == time.fps &&
                       (!touched_ || time.interaction != frame::Interaction()));
  if (picture != picture_ || !usable) RB_TRY(reset(picture));
  const std::int64_t next = drawn_ ? drawn_->number + 1 : 0;
  if (!feedback_ || next >= time.number) return false;
  if (time.number - next > frame::kMaxFeedbackFrames) {
    return fail(ErrorCode::OverLimit,
                "a shader with feedback must draw all frames before frame {}, and {} is the most "
                "at once; ask for an earlier one",
                time.number, frame::kMaxFeedbackFrames);
  }
  RB_TRY(drawFrame(passes, {next, time.fps, {}, time.interaction}));
  return true;
}

Result<> ShaderBuffers::draw(std::span<const ShaderPass> passes, frame::FrameTime time,
                             pixel::Size picture) {
  while (RB_TRY(catchUp(passes, time, picture))) {
  }
  time.tile.reset();
  if (buffers_.empty() || drawn_ == time || (feedback_ && drawn_ && drawn_->number == time.number))
    return {};
  return drawFrame(passes, time);
}

Result<> ShaderBuffers::drawFrame(std::span<const ShaderPass> passes,
                                  const frame::FrameTime& time) {
  // After a failure, they start over.
  const pixel::Size picture = std::exchange(picture_, {});
  const auto framebuffer = gpu::FramebufferObject::create();
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  for (std::size_t i = 0; i < buffers_.size(); ++i) {
    Buffer& buffer = buffers_[i];
    const Texture& target = buffer.back ? *buffer.back : buffer.front;
    const bool cube = target.target == GL_TEXTURE_CUBE_MAP;
    glViewport(0, 0, target.size.width, target.size.height);
    for (int face = 0; face < (cube ? 6 : 1); ++face) {
      glFramebufferTexture2D(GL_DRAW_FRAMEBUFFER, GL_COLOR_ATTACHMENT0,
                             cube ? GL_TEXTURE_CUBE_MAP_POSITIVE_X + face : GL_TEXTURE_2D,
                             target.object.name(), 0);
      // Without feedback, a pixel that is discarded must not keep some earlier frame.
      if (!feedback_) glClearBufferfv(GL_COLOR, 0, std::array<float, 4>{}.data());
      RB_TRY(passes[i].draw(target.size, time, {.cubeFace = face}));
    }
    if (buffer.mipmaps) glGenerateTextureMipmap(target.object.name());
    if (buffer.back) std::swap(buffer.front, *buffer.back);
  }
  picture_ = picture;
  drawn_ = time;
  touched_ = touched_ || time.interaction != frame::Interaction();
  return {};
}

}  // namespace readback::content
